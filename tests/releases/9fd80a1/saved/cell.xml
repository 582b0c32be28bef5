<?xml version="1.0" encoding="UTF-8"?>
<Automata name="Model" major="0" minor="9">
<Automaton name="Machine" type="Plant">
  <Events>
    <Event id="0" label="start[1]"/>
    <Event id="1" label="start[2]"/>
    <Event id="3" label="finish" controllable="false"/>
  </Events>
  <States>
    <State id="0" name="Idle" initial="true" accepting="true"/>
    <State id="1" name="Busy[1]"/>
    <State id="2" name="Busy[2]"/>
  </States>
  <Transitions>
    <Transition source="0" dest="1" event="0"/>
    <Transition source="0" dest="2" event="1"/>
    <Transition source="1" dest="0" event="3"/>
    <Transition source="2" dest="0" event="3"/>
  </Transitions>
</Automaton>
<Automaton name="Robot" type="Plant">
  <Events>
    <Event id="2" label="take part"/>
  </Events>
  <States>
    <State id="0" name="Prêt" initial="true" accepting="true"/>
  </States>
  <Transitions>
    <Transition source="0" dest="0" event="2"/>
  </Transitions>
</Automaton>
<Automaton name="Store" type="Specification">
  <Events>
    <Event id="2" label="take part"/>
    <Event id="3" label="finish" controllable="false"/>
  </Events>
  <States>
    <State id="0" name="Empty" initial="true" accepting="true"/>
    <State id="1" name="Full"/>
  </States>
  <Transitions>
    <Transition source="0" dest="1" event="3"/>
    <Transition source="1" dest="0" event="2"/>
  </Transitions>
</Automaton>
</Automata>
