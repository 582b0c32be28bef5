<?xml version="1.0" encoding="UTF-8"?>
<Automata name="Model" major="0" minor="9">
<Automaton name="C_supervisor_1" type="Supervisor">
  <Events>
    <Event id="0" label="start"/>
    <Event id="1" label="finish" controllable="false"/>
  </Events>
  <States>
    <State id="0" name="0" initial="true" accepting="true"/>
    <State id="1" name="1"/>
  </States>
  <Transitions>
    <Transition source="0" dest="1" event="0"/>
    <Transition source="1" dest="0" event="1"/>
  </Transitions>
</Automaton>
</Automata>
