//! Models and caps for the trials that small random models do not reach, or do not both win and lose.

use crate::design::caps::{
    CALM_SCAN_STEPS, CALM_STEPS_PER_ENCODING_STEP, FEW_VARIABLES, HUB_EVENTS, LONGEST_SCAN_STEPS,
    RANDOM_SCAN_WORK, SCAN_NODES, SCAN_NODES_PER_VARIABLE, STORY_STEPS, VARIABLES_FOR_ROUNDS,
};
use crate::engine::caps::{
    BRIEF_LOOK, FEW_PAIRS, GUARDED_STATES, LAST_LOOK, MOST_PAIRS, PATIENCE_FAILURES,
    PATIENCE_STEPS, PLAIN_STATES, QUICK_LOOK, QUICK_SUBSYSTEM_STEPS, SPLITTING_WORK, TURN_STEPS,
};
use crate::testing::scale::Scale;

/// The files of a model, each with its name and its text. The first one is run.
pub type ModelFiles<'a> = &'a [(&'a str, &'a str)];

/// Models for the features that the random ones lack. Each is run at many scales.
pub const MODELS: [ModelFiles; 7] = [
    &[("model.des", PUMP)],
    &[("model.des", STARVING)],
    &[("model.des", LOSSY)],
    &[("model.des", DETERMINIZED), ("choice.gen", CHOICE)],
    &[("model.cif", STORED)],
    &[("model.des", QUESTIONED)],
    &[("model.xml", WITH_PROPERTY)],
];

/// A model with this comment has its requirements reviewed too.
pub const REVIEWED: &str = "// Reviewed.";

/// Properties, a line that says nothing, and two that contradict each other.
const QUESTIONED: &str = "
    // Reviewed.
    import \"std/parts\";
    instance Lamp[i in 1..8], Pre, Halt = Actuator;
    spec Rules {
        for i in 1..7 { require Lamp[i + 1].on needs Lamp[i].On; }
        require Pre.on needs Lamp[1].On or Lamp[2].Off or Lamp[1].Off and Lamp[2].On;
        require Halt.On => Pre.On;
        require Halt.off needs Pre.Off;
    }
    synthesize T { plants Lamp, Pre, Halt; specs Rules; }
    print reachable(T, Lamp[2].On and Lamp[1].Off);
    print never(T, all(Lamp.On));
    print recoverable(T, Lamp[8].On);
    print leads_to(T, Lamp[8].On, Lamp[1].On, {Lamp[1].on});
    print is_sublanguage(T.closed_loop, sync([Lamp, Pre, Halt]));";

const WITH_PROPERTY: &str = "<Automata>
    <Automaton name='Press' type='Plant'>
        <Events><Event id='0' label='start'/></Events>
        <States><State id='0' initial='true' accepting='true'/><State id='1' accepting='true'/></States>
        <Transitions><Transition source='0' dest='1' event='0'/><Transition source='1' dest='0' event='0'/></Transitions>
    </Automaton>
    <Automaton name='Twice' type='Property'>
        <Events><Event id='0' label='start'/></Events>
        <States><State id='0' initial='true'/><State id='1'/><State id='2'/></States>
        <Transitions><Transition source='0' dest='1' event='0'/><Transition source='1' dest='2' event='0'/></Transitions>
    </Automaton>
</Automata>";

/// Models that reach a fallback only if a few caps are low and the others are not.
pub const MODELS_AT_ONE_SCALE: [(&str, Scale); 15] = [
    (PRESS, Scale::Set(&[(FEW_VARIABLES, 1)])),
    (PRESS, Scale::Set(&[(FEW_VARIABLES, 1), (QUICK_LOOK, 1)])),
    (PRESS, Scale::Set(&[(QUICK_LOOK, 1)])),
    (PUMP, Scale::Set(&[(BRIEF_LOOK, 1), (GUARDED_STATES, 1)])),
    (PUMP, Scale::Set(&[(LAST_LOOK, 1), (RANDOM_SCAN_WORK, 100)])),
    (
        HIDDEN_PARTS,
        Scale::Set(&[(LAST_LOOK, 400), (RANDOM_SCAN_WORK, 100)]),
    ),
    (
        SUM,
        Scale::Set(&[(FEW_PAIRS, 20), (MOST_PAIRS, 20), (SPLITTING_WORK, 1)]),
    ),
    (
        SUM,
        Scale::Set(&[
            (FEW_PAIRS, 20),
            (MOST_PAIRS, 20),
            (SPLITTING_WORK, 1),
            (LAST_LOOK, 1),
        ]),
    ),
    (STATIONS, Scale::Set(&[(CALM_SCAN_STEPS, 0)])),
    (
        STATIONS,
        Scale::Set(&[
            (VARIABLES_FOR_ROUNDS, 0),
            (HUB_EVENTS, 0),
            (CALM_SCAN_STEPS, 0),
            (LONGEST_SCAN_STEPS, 1),
        ]),
    ),
    (
        STATIONS,
        Scale::Set(&[
            (SCAN_NODES, 1),
            (SCAN_NODES_PER_VARIABLE, 0),
            (RANDOM_SCAN_WORK, 100),
        ]),
    ),
    (
        STATIONS,
        Scale::Set(&[
            (SCAN_NODES, 1),
            (SCAN_NODES_PER_VARIABLE, 0),
            (LAST_LOOK, 400),
            (RANDOM_SCAN_WORK, 100),
        ]),
    ),
    (WIDE_LINE, Scale::Set(&[(GUARDED_STATES, 1)])),
    (RING_AND_LAMPS, NO_QUICK_SUBSYSTEMS),
    (GUESSING, Scale::Set(&[(PLAIN_STATES, 30)])),
];

/// At this scale a quick search for a local proof gives up at its first failure, and only the
/// thorough search can follow it.
pub const IMPATIENT: Scale = Scale::Set(&[
    (PATIENCE_STEPS, 0),
    (PATIENCE_FAILURES, 1),
    (QUICK_LOOK, 1),
    (LAST_LOOK, 1),
]);

/// At these scales the methods for the scans of a small controller lose some of their turns.
pub const SHORT_TURNS: [Scale; 2] = [
    Scale::Set(&[
        (CALM_SCAN_STEPS, 1),
        (CALM_STEPS_PER_ENCODING_STEP, 0),
        (TURN_STEPS, 1),
        (STORY_STEPS, 1),
        (RANDOM_SCAN_WORK, 20_000),
    ]),
    Scale::Set(&[
        (CALM_SCAN_STEPS, 1),
        (CALM_STEPS_PER_ENCODING_STEP, 0),
        (VARIABLES_FOR_ROUNDS, 0),
        (RANDOM_SCAN_WORK, 20_000),
    ]),
];

/// At this scale only the thorough search can solve a ring as one neighbourhood.
const NO_QUICK_SUBSYSTEMS: Scale = Scale::Set(&[(QUICK_SUBSYSTEM_STEPS, 0), (QUICK_LOOK, 1)]);

const STATIONS: &str = include_str!("../../../tests/models/controllers/stations.des");

const RING_AND_LAMPS: &str = "
let N = 26;
controllable left[1..N], right[1..N], flip[1..N];
uncontrollable done[1..N];
generator Fitter(i) {
  initial Idle; marked Idle;
  Idle -> One on left[i]; One -> Two on right[i]; Two -> Idle on done[i];
}
spec Tool(i) {
  initial Free; marked Free;
  Free -> Mine on left[i]; Mine -> Free on done[i];
  Free -> Theirs on right[i % N + 1]; Theirs -> Free on done[i % N + 1];
}
generator Lamp(i) { var is_on: bool = false; on flip[i] do is_on = not is_on; }
synthesize S { plants [[Fitter(i), Lamp(i)] for i in 1..N]; specs [Tool(i) for i in 1..N]; }
print states(S.closed_loop);";

const PUMP: &str = "
controllable start, stop, vent, open, shut;
uncontrollable flow, timeout;
unobservable prime, airlock;
generator Pump {
  initial Off; marked Off;
  Off -> Starting on start; Starting -> Running on prime; Starting -> Dry on airlock;
  Running -> Running on flow; Running -> Off on stop; Dry -> Alarmed on timeout; Alarmed -> Off on vent;
}
generator Valve { initial Shut; marked Shut; Shut -> Open on open; Open -> Shut on shut; }
spec Rules { require open needs Pump.Running; require stop needs Valve.Shut; }
coordinate Station { plants Pump, Valve; specs Rules; }
print why(Station, [start, prime], open);
controller Plc { supervisor Station; inputs flow, timeout; requested start, stop, open, shut; }";

/// Without a priority for `leave`, the controller takes `stay` in every round.
const STARVING: &str = "
controllable stay, leave;
uncontrollable tick, back;
generator Cell { initial Idle; marked Idle; Idle -> Waiting on stay; Waiting -> Idle on tick; Idle -> Away on leave; Away -> Idle on back; }
synthesize S { plants Cell; }
controller Plc { supervisor S; inputs tick, back; }";

/// The coordinator does not see `fast`, so it disables `start` and loses a word.
const LOSSY: &str = "
controllable start, fast, slow, other, third;
uncontrollable jam, done;
generator Machine {
  initial Idle; marked Idle;
  Idle -> Ready on start; Ready -> Fast on fast; Ready -> Slow on slow;
  Fast -> Idle on jam; Fast -> Idle on done; Slow -> Idle on done;
}
generator Other { initial A; A -> A on other; }
generator Third { initial A; A -> A on third; }
spec Never { initial A; alphabet jam; }
coordinate C { plants Machine, Other; specs Never; events start, jam; extend none; }
print C.is_maximal;
coordinate D { plants Machine, Other; specs Never; extend minimal; }
print states(D.closed_loop);
language K = start other third | third other start;
print is_decomposable(K, [{start}, {other}, {third}], {});";

const DETERMINIZED: &str = "
import determinized \"choice.gen\" as G;
synthesize S { plants G; }
print states(S.closed_loop);";

const CHOICE: &str = "<Generator> <Alphabet> a +C+ b </Alphabet>
<T> p a q  p a r  r b p </T> <I> p </I> <M> p q </M> </Generator>";

const STORED: &str = "controllable on; uncontrollable off;
plant P: location a: initial; marked; edge on goto b; location b: edge off goto a; end
supervisor S: location: initial; marked; edge on; end";

const PRESS: &str = "
controllable start, lock, unlock;
uncontrollable done, opened, shut;
generator Press { initial Idle; marked Idle; Idle -> Moving on start; Moving -> Idle on done; }
generator Lock { initial Off; Off -> On on lock; On -> Off on unlock; }
generator Door { initial Shut; Shut -> Open on opened when Lock.Off; Open -> Shut on shut; }
spec Safety { forbid Press.Moving and Door.Open; }
coordinate Cell { plants Press, Lock, Door; specs Safety; }
print why(Cell, [], start);
print states(Cell.closed_loop);";

/// The controller follows one switch, and the true plants have many more states.
const HIDDEN_PARTS: &str = "
uncontrollable on, off;
unobservable drift;
generator Switch { initial Off; Off -> On on on; On -> Off on off; }
generator Dial { var x: 0..999 = 0; initial A; marked A when x == 0; A -> A on drift do x = (x * 21 + 1) % 1000; }
synthesize S { plants Switch, Dial; }
controller Plc { supervisor S; inputs on, off; }";

const WIDE_LINE: &str = "
controllable fill[1..7];
uncontrollable full[1..7], drained[1..7];
unobservable full[1];
generator Tank(i) {
  initial Idle; marked Idle;
  Idle -> Filling on fill[i]; Filling -> Full on full[i]; Full -> Idle on drained[i];
}
spec Supply { require count([Tank(i).Filling for i in 1..7]) <= 2; }
synthesize S { plants [Tank(i) for i in 1..7]; specs Supply; }
print states(minimize(S.closed_loop));";

const SUM: &str = "
controllable left, right, stop;
generator Walk {
  var x: 0..9 = 0; var y: 0..9 = 0;
  initial Going;
  Going -> Going on left when x < 9 do x = x + 1;
  Going -> Going on right when y < 9 do y = y + 1;
  Going -> Stopped on stop;
}
spec Near { forbid Walk.x * Walk.y > 20; }
synthesize S { plants Walk; specs Near; }
print states(S.closed_loop);";

/// The supervisor disables `go`, and the product is small. But its projection without `guess` must
/// remember the last seven events.
const GUESSING: &str = "
controllable go, guess, a, b;
uncontrollable boom;
generator Guesser {
  initial Idle;
  Idle -> Waiting on go; Waiting -> Waiting on a, b, boom; Waiting -> Sure on guess; Sure -> S[1] on a;
  for i in 1..6 { S[i] -> S[i + 1] on a, b; }
  marked Idle, S[7];
}
generator Listener { initial A; A -> A on go, a, b; }
spec Quiet { initial A; alphabet boom; }
coordinate C { plants Guesser, Listener; specs Quiet; extend none; }
print states(C.closed_loop);";
