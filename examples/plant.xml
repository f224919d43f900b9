<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="Cooling">
    <define-gate name="NoCooling">
      <or>
        <gate name="NoFlow"/>
        <gate name="NoPower"/>
        <basic-event name="Valve"/>
      </or>
    </define-gate>
    <define-gate name="NoFlow">
      <atleast min="2">
        <basic-event name="Pump1"/>
        <basic-event name="Pump2"/>
        <basic-event name="Pump3"/>
      </atleast>
    </define-gate>
    <define-gate name="NoPower">
      <and>
        <basic-event name="Grid"/>
        <or>
          <basic-event name="Diesel"/>
          <house-event name="Overhaul"/>
        </or>
      </and>
    </define-gate>
    <define-CCF-group name="Pumps" model="beta-factor">
      <members>
        <basic-event name="Pump1"/>
        <basic-event name="Pump2"/>
        <basic-event name="Pump3"/>
      </members>
      <distribution>
        <exponential><parameter name="pump_rate"/><system-mission-time/></exponential>
      </distribution>
      <factor><float value="0.05"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump_rate"><float value="4e-6"/></define-parameter>
    <define-house-event name="Overhaul"><constant value="false"/></define-house-event>
    <define-basic-event name="Valve"><float value="2e-4"/></define-basic-event>
    <define-basic-event name="Diesel"><float value="0.03"/></define-basic-event>
    <define-basic-event name="Grid">
      <exponential><float value="1e-5"/><system-mission-time/></exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>
