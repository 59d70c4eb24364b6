<?xml version='1.0' encoding='utf-8'?>
<testsuites name="mirrorhop" tests="3" failures="0" errors="1" time="0.000">
  <testsuite name="[SIMULATED] Made-up hop" tests="3" failures="0" errors="1" time="0.000" skipped="1" timestamp="2026-12-21T17:32:04+00:00">
    <properties>
      <property name="record" value="20261221-173204-a57702" />
      <property name="digest" value="4503562e41d47905c50ff95d2349cdc492b0bb67811d33b56bca894c4dd8f6fe" />
      <property name="verdict" value="aborted" />
      <property name="simulated" value="true" />
      <property name="replayed" value="false" />
      <property name="procedure" value="Short acceptance" />
      <property name="decision_rule" value="guarded" />
      <property name="operator" value="" />
    </properties>
    <testcase name="npr_min" classname="[SIMULATED] Made-up hop" time="0">
      <skipped message="NPR at the worst echo phase: limit at least 38 dB: NOT TESTED">NPR at the worst echo phase: limit at least 38 dB: NOT TESTED
No NPR scan was finished.</skipped>
    </testcase>
    <testcase name="echo_max" classname="[SIMULATED] Made-up hop" time="0">
      <system-out>Echo level P2/P1: -40.02 ± 0.13 dB, limit at most -35 dB, margin +5.02 dB: PASS
It clears the limit by more than its expanded uncertainty.</system-out>
    </testcase>
    <testcase name="run" classname="[SIMULATED] Made-up hop" time="0">
      <error message="ABORTED: noise_receiver at TCPIP::127.0.0.1::42387::SOCKET, command ':INP:COUP DC;:FREQ:SPAN 76760;:FREQ:CENT 2438000;:BAND 1000;:BAND:VID 10000;:SWE:POIN 201;:INP:ATT 10;:DISP:WIND:TRAC:Y:RLEV 0;:SWE:TIME 2.5;:INIT;:TRAC? TRACE1': the trace holds points that mean no value or an overload (tried 3 times)" type="aborted">ABORTED: noise_receiver at TCPIP::127.0.0.1::42387::SOCKET, command ':INP:COUP DC;:FREQ:SPAN 76760;:FREQ:CENT 2438000;:BAND 1000;:BAND:VID 10000;:SWE:POIN 201;:INP:ATT 10;:DISP:WIND:TRAC:Y:RLEV 0;:SWE:TIME 2.5;:INIT;:TRAC? TRACE1': the trace holds points that mean no value or an overload (tried 3 times)</error>
    </testcase>
    <system-out>SIMULATED: not a measurement of a real link
ABORTED: noise_receiver at TCPIP::127.0.0.1::42387::SOCKET, command ':INP:COUP DC;:FREQ:SPAN 76760;:FREQ:CENT 2438000;:BAND 1000;:BAND:VID 10000;:SWE:POIN 201;:INP:ATT 10;:DISP:WIND:TRAC:Y:RLEV 0;:SWE:TIME 2.5;:INIT;:TRAC? TRACE1': the trace holds points that mean no value or an overload (tried 3 times)
r from P2/P1: 0.00998 ± 0.00015
r from ripple: 0.01003 ± 0.00012
Δt from ripple: 350.00 ± 0.09 ns
Note (retry): noise_receiver at TCPIP::127.0.0.1::42387::SOCKET, command ':INP:COUP DC;:FREQ:SPAN 76760;:FREQ:CENT 2438000;:BAND 1000;:BAND:VID 10000;:SWE:POIN 201;:INP:ATT 10;:DISP:WIND:TRAC:Y:RLEV 0;:SWE:TIME 2.5;:INIT;:TRAC? TRACE1': the trace holds points that mean no value or an overload. Repeating it.
Note (retry): noise_receiver at TCPIP::127.0.0.1::42387::SOCKET, command ':INIT;:TRAC? TRACE1': the trace holds points that mean no value or an overload. Repeating it.
Still to do: Check the final receive level.
Still to do: Check that the mirror is aligned, and lock it.
Still to do: Remove the test cables, and restore the feeders and baseband connections.
Still to do: Switch the receiver's AGC back on.
Still to do: Restore the traffic.</system-out>
  </testsuite>
</testsuites>
