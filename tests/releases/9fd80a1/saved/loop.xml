<?xml version="1.0" encoding="UTF-8"?>
<Automata name="Model" major="0" minor="9">
<Automaton name="loop" type="Supervisor">
  <Events>
    <Event id="0" label="start"/>
    <Event id="1" label="take"/>
    <Event id="2" label="finish" controllable="false"/>
  </Events>
  <States>
    <State id="0" name="0" initial="true" accepting="true"/>
    <State id="1" name="1"/>
    <State id="2" name="2"/>
  </States>
  <Transitions>
    <Transition source="0" dest="1" event="0"/>
    <Transition source="1" dest="2" event="2"/>
    <Transition source="2" dest="0" event="1"/>
  </Transitions>
</Automaton>
</Automata>
