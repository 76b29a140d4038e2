<?xml version='1.0' encoding='utf-8'?>
<testsuites tests="2" failures="0" errors="0">
  <testsuite name="sample" tests="2" failures="0" errors="0" skipped="0">
    <testcase name="pointing" classname="sample.requirements">
      <system-out>pointing error at most 11 deg
The run kept the limit.
limit: 11 deg
achieved: 10 deg
bound: none
margin: 1 deg</system-out>
    </testcase>
    <testcase name="no run diverges" classname="sample.runs" />
  </testsuite>
</testsuites>
