<?xml version='1.0' encoding='utf-8'?>
<testsuites name="mirrorhop" tests="2" failures="0" errors="0" time="2.000">
  <testsuite name="Made-up hop" tests="2" failures="0" errors="0" time="2.000" skipped="0" timestamp="2026-12-21T17:32:07+00:00">
    <properties>
      <property name="record" value="20261221-173207-1251ae" />
      <property name="digest" value="6e2510bf4a1c749b94deda1d43d6114178205cb8148e08c04886829c73cdf4f6" />
      <property name="verdict" value="pass" />
      <property name="simulated" value="false" />
      <property name="replayed" value="false" />
      <property name="procedure" value="Typed, made-up readings" />
      <property name="decision_rule" value="guarded" />
      <property name="operator" value="" />
    </properties>
    <testcase name="npr_min" classname="Made-up hop" time="0">
      <system-out>NPR at the worst echo phase: ≥ 41.2 dB, limit at least 38 dB, margin ≥ +3.2 dB: PASS
The worst slot is at 2438 kHz. It clears the limit by more than its expanded uncertainty.</system-out>
    </testcase>
    <testcase name="echo_max" classname="Made-up hop" time="0">
      <system-out>Echo level P2/P1: -40.00 ± 0.16 dB, limit at most -35 dB, margin +5.00 dB: PASS
It clears the limit by more than its expanded uncertainty.</system-out>
    </testcase>
    <system-out>PASS: Every limit is met.
r from P2/P1: 0.01000 ± 0.00019
r from ripple: 0.01003 ± 0.00013
Δt from ripple: 349.96 ± 0.14 ns
Worst-case NPR: ≥ 41.2 dB at 2438 kHz
Note (warning): The bench file gives no calibration date for the generator.
Note (warning): The bench file gives no calibration date for the power_meter.
Note (warning): The bench file gives no calibration date for the group_delay.
Note (warning): The bench file gives no calibration date for the noise_source.
Note (warning): The bench file gives no calibration date for the noise_receiver.
Note (typed): Power at 6.2 GHz, once it is steady: -90 dBm
Note (typed): Power at 6.2 GHz, once it is steady: -30 dBm
Note (typed): Power at 6.2 GHz, once it is steady: -90 dBm
Note (typed): Power at 6.2 GHz, once it is steady: -69,96 dBm
Note (typed): Power at 6.2 GHz, once it is steady: -90 dBm
Note (typed): Power at 6.2 GHz, once it is steady: 1 uW
Note (typed): File of the saved trace: trace.csv
Note (typed): Level in the 2.438 MHz slot, with the noise off: -65 dB
Note (typed): Level in the 2.438 MHz slot, with its band-stop filter OUT: 0 dB
Note (typed): Level in the 2.438 MHz slot, with its band-stop filter IN: -43 dB
Note (warning): The link's slot at 70 kHz was left out of the scan.
Note (warning): The link's slot at 3886 kHz was left out of the scan.
Still to do: Check that the mirror is aligned, and lock it.
Still to do: Remove the test cables, and restore the feeders and baseband connections.
Still to do: Switch the receiver's AGC back on.
Still to do: Restore the traffic.</system-out>
  </testsuite>
</testsuites>
