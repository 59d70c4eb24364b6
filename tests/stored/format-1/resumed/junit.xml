<?xml version='1.0' encoding='utf-8'?>
<testsuites name="mirrorhop" tests="2" failures="0" errors="0" time="1.000">
  <testsuite name="[SIMULATED] Made-up hop" tests="2" failures="0" errors="0" time="1.000" skipped="0" timestamp="2026-12-21T17:31:59+00:00">
    <properties>
      <property name="record" value="20261221-173159-678d9e" />
      <property name="digest" value="dee210dce8fa7b005febb6e20cf056399b9b7971dcffa4f944e8063cb43286ed" />
      <property name="verdict" value="pass" />
      <property name="simulated" value="true" />
      <property name="replayed" value="false" />
      <property name="procedure" value="Every step, briefly" />
      <property name="decision_rule" value="guarded" />
      <property name="operator" value="" />
    </properties>
    <testcase name="npr_min" classname="[SIMULATED] Made-up hop" time="0">
      <system-out>NPR at the worst echo phase: 41.4 ± 0.9 dB, limit at least 38 dB, margin +3.4 dB: PASS
The worst slot is at 2438 kHz. It clears the limit by more than its expanded uncertainty.</system-out>
    </testcase>
    <testcase name="echo_max" classname="[SIMULATED] Made-up hop" time="0">
      <system-out>Echo level P2/P1: -40.02 ± 0.13 dB, limit at most -35 dB, margin +5.02 dB: PASS
It clears the limit by more than its expanded uncertainty.</system-out>
    </testcase>
    <system-out>SIMULATED: not a measurement of a real link
PASS: Every limit is met.
Deviation error: 0.00 ± 0.21 dB
r from P2/P1: 0.00998 ± 0.00015
r from ripple (step 5): 0.01001 ± 0.00013
Δt from ripple (step 5): 350.00 ± 0.13 ns
r from ripple (step 6): 0.01018 ± 0.00031
Δt from ripple (step 6): 350.2 ± 0.6 ns
Worst-case NPR: 41.4 ± 0.9 dB at 2438 kHz
Note (retry): generator at TCPIP::127.0.0.1::36679::SOCKET, command ':SOUR:FREQ 6212260000': the instrument closed the connection. Reconnecting to repeat it.
Note (retry): group_delay at TCPIP::127.0.0.1::55581::SOCKET, command ':SENS1:SWE:MODE SING;:CALC1:DATA? SDATA': the trace holds points that mean no value or an overload. Repeating it.
Note (retry): group_delay at TCPIP::127.0.0.1::55581::SOCKET, command ':SENS1:SWE:MODE SING;:CALC1:DATA? SDATA': the trace holds points that mean no value or an overload. Repeating it.
Note (break): Resumed at step 5 after a break: group_delay at TCPIP::127.0.0.1::55581::SOCKET, command ':SENS1:SWE:MODE SING;:CALC1:DATA? SDATA': the trace holds points that mean no value or an overload (tried 3 times)
Note (warning): The sweep is too coarse: with steps of 500 kHz, an echo longer than 1 µs shows as a shorter one or not at all. For 2 µs, use steps of 200 kHz or less.
Note (warning): The link's slot at 70 kHz was left out of the scan.
Note (warning): The link's slot at 3886 kHz was left out of the scan.</system-out>
  </testsuite>
</testsuites>
