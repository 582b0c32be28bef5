<?xml version="1.0" encoding="UTF-8"?>
<Automata name="Atelier" major="0" minor="9">
<Automaton name="Presse à balles" type="Plant">
  <Events>
    <Event id="0" label="démarrer"/>
    <Event id="1" label="terminé" controllable="false"/>
  </Events>
  <States>
    <State id="0" name="à l'arrêt" initial="true" accepting="true"/>
    <State id="1" name="marche"/>
  </States>
  <Transitions>
    <Transition source="0" dest="1" event="0"/>
    <Transition source="1" dest="0" event="1"/>
  </Transitions>
</Automaton>
</Automata>
