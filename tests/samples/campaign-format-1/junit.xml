<?xml version='1.0' encoding='utf-8'?>
<testsuites tests="2" failures="1" errors="0">
  <testsuite name="sample" tests="2" failures="1" errors="0" skipped="0">
    <testcase name="pointing" classname="sample.requirements">
      <failure type="inconclusive" message="inconclusive: 2 of 8 runs broke the limit. It takes 1 more run without a failure, 9 in all.">pointing error at most 170 deg after 2 s, in 50 % of runs, at 90 % confidence
2 of 8 runs broke the limit. It takes 1 more run without a failure, 9 in all.
limit: 170 deg
achieved: 141.8 deg
bound: 173.6 deg
margin: 28.23 deg</failure>
      <system-out>pointing error at most 170 deg after 2 s, in 50 % of runs, at 90 % confidence
2 of 8 runs broke the limit. It takes 1 more run without a failure, 9 in all.
limit: 170 deg
achieved: 141.8 deg
bound: 173.6 deg
margin: 28.23 deg</system-out>
    </testcase>
    <testcase name="no run diverges" classname="sample.runs" />
  </testsuite>
</testsuites>
