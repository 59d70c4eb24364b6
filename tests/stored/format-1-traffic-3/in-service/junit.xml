<?xml version='1.0' encoding='utf-8'?>
<testsuites name="mirrorhop" tests="2" failures="0" errors="0" time="5.000">
  <testsuite name="[SIMULATED] Stored hop" tests="2" failures="0" errors="0" time="5.000" skipped="0" timestamp="2026-12-24T23:53:47+00:00">
    <properties>
      <property name="record" value="20261224-235347-6dc91a" />
      <property name="digest" value="ce9039c828880a9e67322087d4b0f84a5126dc4bdbd610d5415c4ca6c04befc2" />
      <property name="verdict" value="pass" />
      <property name="simulated" value="true" />
      <property name="replayed" value="false" />
      <property name="procedure" value="procedure" />
      <property name="decision_rule" value="guarded" />
      <property name="operator" value="" />
    </properties>
    <testcase name="threshold_loss_max" classname="[SIMULATED] Stored hop" time="0">
      <system-out>Threshold loss: 0.42 dB (0.29 to 0.87 dB), limit at most 2 dB, margin +1.58 dB: PASS
All of its range lies inside the limit.
The pass holds only if every echo lies between 55 ns and 21 µs; and if the echo at 597 ns is steady, and no narrow patch that fades.</system-out>
    </testcase>
    <testcase name="fade_margin_min" classname="[SIMULATED] Stored hop" time="0">
      <system-out>Fade margin: 29.58 dB (27.13 to 31.71 dB), limit at least 20 dB, margin +9.58 dB: PASS
All of its range lies inside the limit.
The pass holds only if every echo lies between 55 ns and 21 µs; and if the echo at 597 ns is steady, and no narrow patch that fades.</system-out>
    </testcase>
    <system-out>SIMULATED: not a measurement of a real link
PASS: Every limit is met.
Next: This was a rehearsal. To accept the link, run the procedure on real instruments.
Threshold loss at the worst phase: 0.42 dB (0.29 to 0.87 dB) (calculated)
Highest modulation: 64-QAM (calculated)
Fade margin left: 29.58 dB (27.13 to 31.71 dB) (calculated)
r from ripple: 0.026 ± 0.005
Δt from ripple: 597.5 ± 4.0 ns
Receive level in service: -42.0 ± 2.0 dBm
The radio's MER: 31.7 dB</system-out>
  </testsuite>
</testsuites>
