<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="tree">
    <define-gate name="NoCooling">
      <or>
        <gate name="NoFlow"/>
        <gate name="NoPower"/>
        <basic-event name="Valve"/>
      </or>
    </define-gate>
    <define-gate name="NoPower">
      <and>
        <basic-event name="Grid"/>
        <gate name="gate"/>
      </and>
    </define-gate>
    <define-gate name="gate">
      <or>
        <basic-event name="Diesel"/>
        <house-event name="Overhaul"/>
      </or>
    </define-gate>
    <define-gate name="NoFlow">
      <atleast min="2">
        <gate name="Pump1"/>
        <gate name="Pump2"/>
        <gate name="Pump3"/>
      </atleast>
    </define-gate>
    <define-gate name="Pump3">
      <or>
        <basic-event name="Pump3_2"/>
        <basic-event name="Pump1_Pump2_Pump3"/>
      </or>
    </define-gate>
    <define-gate name="Pump2">
      <or>
        <basic-event name="Pump2_2"/>
        <basic-event name="Pump1_Pump2_Pump3"/>
      </or>
    </define-gate>
    <define-gate name="Pump1">
      <or>
        <basic-event name="Pump1_2"/>
        <basic-event name="Pump1_Pump2_Pump3"/>
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="Pump1_2">
      <label>[Pump1]</label>
      <mul><float value="0.95"/><exponential><float value="4e-6"/><system-mission-time/></exponential></mul>
    </define-basic-event>
    <define-basic-event name="Pump1_Pump2_Pump3">
      <label>[Pump1 Pump2 Pump3]</label>
      <mul><float value="0.05"/><exponential><float value="4e-6"/><system-mission-time/></exponential></mul>
    </define-basic-event>
    <define-basic-event name="Pump2_2">
      <label>[Pump2]</label>
      <mul><float value="0.95"/><exponential><float value="4e-6"/><system-mission-time/></exponential></mul>
    </define-basic-event>
    <define-basic-event name="Pump3_2">
      <label>[Pump3]</label>
      <mul><float value="0.95"/><exponential><float value="4e-6"/><system-mission-time/></exponential></mul>
    </define-basic-event>
    <define-basic-event name="Grid">
      <exponential><float value="1e-5"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="Diesel">
      <float value="0.03"/>
    </define-basic-event>
    <define-house-event name="Overhaul">
      <constant value="false"/>
    </define-house-event>
    <define-basic-event name="Valve">
      <float value="0.0002"/>
    </define-basic-event>
  </model-data>
</opsa-mef>
