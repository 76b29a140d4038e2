<?xml version='1.0' encoding='utf-8'?>
<testsuites tests="2" failures="0" errors="0">
  <testsuite name="sample" tests="2" failures="0" errors="0" skipped="0">
    <testcase name="pointing" classname="sample.requirements">
      <system-out>pointing error at most 170 deg after 2 s, in 50 % of runs, at 90 % confidence
1 of 8 runs broke the limit.
limit: 170 deg
achieved: 127.4 deg
bound: 162.7 deg
margin: 42.6 deg</system-out>
    </testcase>
    <testcase name="no run diverges" classname="sample.runs" />
  </testsuite>
</testsuites>
