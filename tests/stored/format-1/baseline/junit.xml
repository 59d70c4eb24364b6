<?xml version='1.0' encoding='utf-8'?>
<testsuites name="mirrorhop" tests="3" failures="0" errors="0" time="0.000">
  <testsuite name="[SIMULATED] Made-up hop" tests="3" failures="0" errors="0" time="0.000" skipped="2" timestamp="2026-12-21T17:31:57+00:00">
    <properties>
      <property name="record" value="20261221-173156-752a74" />
      <property name="digest" value="336cb5e1d2fff4bd9cd183301e68e7d86af351c267d43f9c02092f127bb83d4a" />
      <property name="verdict" value="pass" />
      <property name="simulated" value="true" />
      <property name="replayed" value="false" />
      <property name="procedure" value="Short baseline" />
      <property name="decision_rule" value="guarded" />
      <property name="operator" value="" />
    </properties>
    <testcase name="npr_min" classname="[SIMULATED] Made-up hop" time="0">
      <skipped message="NPR at the worst echo phase: limit at least 38 dB: NOT TESTED">NPR at the worst echo phase: limit at least 38 dB: NOT TESTED
No NPR scan was finished.</skipped>
    </testcase>
    <testcase name="echo_max" classname="[SIMULATED] Made-up hop" time="0">
      <skipped message="Echo level P2/P1: limit at most -35 dB: NOT TESTED">Echo level P2/P1: limit at most -35 dB: NOT TESTED
No rotation was finished.</skipped>
    </testcase>
    <testcase name="run" classname="[SIMULATED] Made-up hop" time="0">
      <system-out>PASS: The procedure ran to its end, but judged no limit. This is no acceptance of the link.</system-out>
    </testcase>
    <system-out>SIMULATED: not a measurement of a real link
PASS: The procedure ran to its end, but judged no limit. This is no acceptance of the link.
NPR of the test set: 74.9 ± 1.1 dB at 2438 kHz
NPR of the radios: 65.0 ± 1.2 dB at 2438 kHz</system-out>
  </testsuite>
</testsuites>
