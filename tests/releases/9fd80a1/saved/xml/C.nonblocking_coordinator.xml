<?xml version="1.0" encoding="UTF-8"?>
<Automata name="Model" major="0" minor="9">
<Automaton name="C_nonblocking_coordinator" type="Supervisor">
  <Events>
    <Event id="0" label="start"/>
    <Event id="1" label="finish" controllable="false"/>
  </Events>
  <States>
    <State id="0" name="0" initial="true" accepting="true"/>
  </States>
  <Transitions>
    <Transition source="0" dest="0" event="0"/>
    <Transition source="0" dest="0" event="1"/>
  </Transitions>
</Automaton>
</Automata>
