//! The trials and the caps by which a block is solved, simplified and checked.
//!
//! The table in `docs/methods.md` is generated from these comments, so they are written for users.

use crate::base::budget::{caps, trials};
use crate::engine::caps::{
    BRIEF_LOOK, CAREFUL_LOOK, GUARDED_STATES, LAST_LOOK, LONG_LOOK, QUICK_LOOK, SHORT_LOOK,
};

trials! {
    /// One coordinator is first tried on a few neighbouring plants of a large model. If this is
    /// lost, it is not tried on the whole.
    SAMPLE = "one coordinator on a sample of the plants", TINY_LOOK;

    /// This is the method of the paper. If it is lost, the plants are put into a tree of
    /// coordinators.
    ONE_COORDINATOR = "one coordinator", ONE_COORDINATOR_STATES;

    /// In a tree, each spec is solved with just the plants that it names. If this is lost, guards
    /// enforce that spec.
    SPEC_ALONE = "one spec with its own plants", SPEC_ALONE_STATES;

    /// A coordinator that adds nothing to its spec is left out of the closed loop. If this is lost,
    /// it stays, which does no harm.
    COORDINATOR_RESTRICTS = "whether a spec's coordinator restricts", SPEC_ALONE_STATES;

    /// The symbolic engine runs beside the local proof, and counts the states. If this is lost, a
    /// report with a proof gives no size. On a model of few variables it goes on past its cap if no
    /// proof is found.
    FIRST_LOOK = "a quick look at the whole model", QUICK_LOOK;

    /// On a model of many variables, the symbolic engine runs after the quick local proof has
    /// failed. If this is lost, the thorough proof follows.
    LONGER_LOOK = "a longer look at the whole model", LAST_LOOK;

    /// A nonblocking coordinator is shown as an automaton if that is small. If this is lost, it
    /// stays a set of guards.
    GUARDS_AS_AUTOMATON = "guards as a small automaton", SMALL_AUTOMATON;

    /// A closed loop of automata is solved again symbolically, for its guards, its size and its
    /// dead events. If this is lost, a local proof may still give the guards.
    STATE_BASED_FORM = "the closed loop in the written states", QUICK_LOOK;

    /// A closed loop of unknown size is listed for the report. If this is lost, the report gives no
    /// size.
    COUNT = "counting the closed loop", SHORT_LOOK;

    /// A spec that allows all that its plants can do is left out of the controller. If this is
    /// lost, it stays.
    IDLE_SPEC = "whether a spec restricts its plants", TINY_LOOK;

    /// Reduction must know what a supervisor disables in each state. If this is lost, the
    /// supervisor is delivered whole.
    CONTROL_DATA = "what a supervisor disables", BRIEF_LOOK;

    /// States of a supervisor or an estimator that act alike are merged. If this is lost, it is
    /// delivered whole.
    REDUCTION = "reducing a supervisor", LONG_LOOK;

    /// A word that coordination loses is first sought by listing. If this is lost, the symbolic
    /// engine seeks it.
    COMPARISON = "comparing with the monolithic supervisor", LONG_LOOK;

    /// The whole model gives the exact chain of events that makes a state bad. If this is lost, the
    /// chain comes from the local proof.
    EXACT_CAUSE = "why a state is avoided, on the whole model", QUICK_LOOK;

    /// A part of the model is solved to see whether it alone makes a state bad. If this is lost,
    /// the other components stay in the explanation.
    CULPRITS = "why a state is avoided, on a part", CULPRIT_NODES;

    /// The specs are solved with fewer and fewer lines, to find those that contradict each other. If this
    /// is lost, the explanation names no lines. For an event that never occurs it has a far lower cap.
    CONTRADICTION = "the lines that contradict each other", QUICK_LOOK;

    /// For the table of an HTML report, the block is solved again without each requirement. If this is
    /// lost, the rest of the table says "not decided". `--requirements` has no such cap.
    WITHOUT_REQUIREMENT = "a block without one requirement", QUICK_LOOK;

    /// The state estimates of a region around unobservable events are listed. If this is lost,
    /// larger regions are tried.
    QUICK_REGION = "a quick estimator", CAREFUL_LOOK;

    /// The smallest regions get a long try when no choice of regions was quick. If this is lost,
    /// the block is refused.
    REGION = "an estimator", REGION_STATES;

    /// The state estimates of a core are listed, so that a wide line of a spec can read them. If this
    /// is lost, the line joins the core, with all that it reads.
    ESTIMATES_FOR_LINE = "state estimates for a wide line", GUARDED_STATES;

    /// The closed loop with its estimators is checked for blocking as a whole. If this is lost, a
    /// local proof is tried, and then the whole without a cap.
    OBSERVED_BLOCKING = "whether the estimators block", CAREFUL_LOOK;

    /// `why` seeks a dangerous word that looks like the one in hand. If this is lost, each region
    /// is searched by itself.
    LOOK_ALIKE = "a look-alike word on the whole model", CAREFUL_LOOK;

    /// The report names the unobservable events that are worth a sensor. If this is lost, it leaves
    /// them out.
    SENSORS = "the sensors that would help", CAREFUL_LOOK;

    /// A block without a supervisor is solved again with every event observable. If this is lost,
    /// the report does not say whether that would help.
    ALL_SEEN = "whether sensors would give a supervisor", CAREFUL_LOOK;

    /// The checks of a `controller` block first explore its closed loop without the wires. If this is
    /// lost, only random scans are left to decide anything.
    CLOSED_LOOP_OF_SCANS = "exploring the closed loop of a controller", LAST_LOOK;

    /// A line with an operating mode is explored from one end. If this is lost, it is explored from the
    /// other end, and then both get a higher cap.
    ORIENTATION_OF_SCANS = "exploring a line from one end", LONGEST_SCAN_STEPS;

    /// The checks of a `controller` block explore all its scans. If this is lost, the remaining
    /// checks go on to the next trial.
    SCANS = "exploring all scans", SCAN_NODES;

    /// Every state of the closed loop in which no unrequested command is allowed is taken as the end
    /// of a scan. What holds then holds of the controller. If this is lost, or shows a failure that may
    /// not be real, random scans look for a real one.
    RESTS_OF_CLOSED_LOOP = "checking scans on the closed loop", LAST_LOOK;

    /// The states between scans are found scan by scan, with all inputs free to change. If this is lost,
    /// the next trials take their turns, and this later goes on from where it was.
    WHOLE_SCANS = "following whole scans", CALM_SCAN_STEPS;

    /// Scans with one change each are followed one kind of change after the other. If this is lost,
    /// the next two trials take their turns, and then all three get a higher cap.
    CALM_SCANS_IN_ROUNDS = "following calm scans in rounds", CALM_SCAN_STEPS;

    /// Scans with one change each are followed side by side, where they do not interfere. If this is
    /// lost, the other two ways take their turns.
    CALM_SCANS_BY_SATURATION = "following calm scans by saturation", CALM_SCAN_STEPS;

    /// The same is done with the variables in the reverse order. If this is lost, the other two ways
    /// take their turns.
    CALM_SCANS_MIRRORED = "following calm scans in the reverse order", CALM_SCAN_STEPS;

    /// The witness of a failed check is sought among ever longer sequences of scans. If this is lost,
    /// random scans look for one.
    SHORTEST_STORY = "finding the fewest scans to a failure", STORY_STEPS;

    /// The longest scan is found by following all scans command by command. If this is lost, the
    /// bound is the sum of how often each command can occur in one scan.
    LONGEST_SCAN = "finding the longest scan", LONGEST_SCAN_STEPS;

    /// With unobservable events, the checks of the scans are repeated on the true plants. If this
    /// is lost, they are reported as not decided.
    SCANS_WITH_HIDDEN_STATES = "exploring scans with the unobservable states", LAST_LOOK;

    /// A request or a priority that may mend a failed check is tried out. If this is lost, the mend
    /// is reported as not confirmed.
    MEND = "trying a mend of the scans", MENDING_NODES;

    /// After each step, the simulator lists the states that fit what was observed. If this is lost,
    /// it says only that there are many.
    STEP_ESTIMATE = "the state estimate of a simulation", GUARDED_STATES;

    /// Short guards must allow just what the proof allows. If this is lost, the proof's own
    /// forbidden states are delivered.
    CHECK_AGAINST_PROOF = "checking guards against the local proof", LAST_LOOK;

    /// Short guards, and specs that are left out, must give the closed loop that was computed. If
    /// this is lost, the form that is right by construction is delivered.
    CHECK_AGAINST_STATES = "checking guards against the closed loop", LAST_LOOK;

    /// A reduced automaton must act as the one that it replaces. If this is lost, the original is
    /// delivered.
    CHECK_OF_REPLACEMENT = "checking a simplified automaton", LAST_LOOK;

    /// `--verify` checks a local proof, without a cap if the block came with it. If this is lost,
    /// the whole model is checked.
    VERIFY_LOCALLY = "verifying with a local proof", QUICK_LOOK;

    /// `--verify` lists the closed loop with the simplest checker. If this is lost, the symbolic
    /// engine checks it.
    VERIFY_BY_LISTING = "verifying state by state", VERIFIED_STATES;

    /// `--verify` shows that a supervisor adds nothing to a few others, and then leaves it out. If
    /// this is lost, it is checked with all the rest.
    VERIFY_IMPLIED = "verifying that a supervisor is redundant", VERIFIED_STATES;
}

caps! {
    // The order of the methods for a block.

    /// One coordinator gives the paper's form of the answer, and is kept while it takes well under
    /// a second.
    ONE_COORDINATOR_STATES = 25_000, "states";

    /// A trial on plain automata may take this many more states for each state of the automata that
    /// it is given, so that a large one does not lose it by itself.
    STATES_PER_GIVEN_STATE = 8, "states";

    /// A state of a wider product takes longer to make, so one coordinator gets fewer states on a
    /// model of many components.
    ONE_COORDINATOR_VALUES = 200_000_000, "states times components";

    /// One coordinator fails on this many neighbouring plants in milliseconds, where it would take
    /// seconds to fail on thousands. A sample of half the size lets `floor` through to the whole
    /// model.
    SAMPLE_PLANTS = 32, "plants";

    /// A spec whose own supervisor grows larger is easier to read as guards.
    SPEC_ALONE_STATES = 1_000, "states";

    /// A spec that names more plants is not looked at beside them alone, since their product is
    /// seldom small. At twice this, the tool of 30 `cells` gets automata in place of guards.
    PLANTS_OF_SPEC = 16, "plants";

    /// With no more variables, a quick look at the whole model with decision diagrams often
    /// succeeds, and costs little if it fails. At twice this, `tunnel` with N=60 takes twenty times
    /// as long.
    FEW_VARIABLES = 256, "variables";

    /// An HTML report solves a block again for each requirement only up to this size. The bascule bridge
    /// is a sixth of it, and takes two seconds.
    REVIEWED_SIZE = 10_000, "requirements times components";

    /// Larger groups are ranked only roughly. Otherwise a plant that every coupling has would send
    /// them all back into the queue after each join. It shapes the trees of `tunnel` and `bridge`.
    EXACTLY_RANKED_GROUP = 128, "plants";

    // The form of the controller.

    /// An automaton of this size can still be read. Guards become one only if it is this small, and
    /// a part is copied into a plant's file only if the copies are. A larger supervisor that came
    /// without a proof is not checked locally. Halving or doubling this changes the parts of
    /// `rework`.
    SMALL_AUTOMATON = 200, "states or edges";

    /// If a guard is longer, an automaton may be the smaller form of the controller.
    LONG_GUARD = 150, "nodes of a formula";

    /// `--verify` lists this many states in a moment. So the controller for such a closed loop may
    /// leave out all that never acts in it, though no neighbourhood shows that. At twice this,
    /// `agv` gets other guards.
    FEW_STATES = 3_000, "states";

    /// To find the specs that never act, each event is tried on the whole closed loop, so the cost
    /// grows with the square of the components.
    IDLE_SPEC_COMPONENTS = 300, "components";

    /// This many states take about a millisecond, so the trial can be repeated for each spec or
    /// sample. A sample that needs more would need far more at the size of the whole.
    TINY_LOOK = 2_000, "states";

    /// A closed loop of many components is listed with fewer states, since each takes longer.
    COUNTED_VALUES = 10_000_000, "states times components";

    /// The closed loop of a larger model is not looked at as a whole just to find guards for it.
    /// With half as many variables it gets a longer look.
    STATE_BASED_VARIABLES = 128, "variables";

    /// Supervisor reduction keeps a table of this size, so it is not tried on a larger automaton.
    REDUCED_TABLE = 5_000_000, "states times events";

    // Why a state is avoided.

    /// The search for a path into the forbidden states keeps each state that it visits, in at most
    /// 240 MB.
    KEPT_VALUES = 30_000_000, "values";

    /// Each trial solves a part of the model, so the explanation for a large model may name some
    /// components that play no part.
    CULPRIT_TRIALS = 60, "trials";

    /// Independent components take few nodes. Parts that take more are so tightly coupled that all
    /// of them are likely to matter.
    CULPRIT_NODES = 8_000, "states or nodes";

    // Unobservable events.

    /// A line of a spec that reads more variables is kept out of a core if it can be, since a region
    /// with all of them is seldom small enough to list.
    VARIABLES_OF_LINE = 6, "variables";

    /// A region does not grow by all the components that share an event or read a component, if they
    /// are more. It could not be listed with them.
    NEIGHBOURS = 16, "components";

    /// Unless the user sets a limit, a region is refused at this size, where it takes gigabytes.
    REGION_STATES = 20_000_000, "states";

    /// Nobody reads an automaton with more states. So its state estimates are numbered and not
    /// named, and it is not drawn. A DOT file has no cap, since other programs take it.
    READABLE_STATES = 5_000, "states";

    /// The search for sensors solves the block again for each unobservable event, so it runs
    /// unasked only up to this size.
    SENSOR_SEARCH_SIZE = 5_000, "events times components";

    /// Unless the user has asked for the sensors, a random walk does no more, which takes some tenths
    /// of a second.
    WALK_WORK = 20_000_000, "steps times variables";

    /// With more components, a lost word is first sought by random walks, which need no global
    /// product.
    COMPONENTS_BEFORE_WALKS = 24, "components";

    // The checks of a `controller` block.

    /// All the tries to mend a controller take this much together, since the finding stands without
    /// a mend.
    MENDING_NODES = 2_000_000, "nodes";

    /// Random scans take about a second. Shortening what they find may take as long again.
    RANDOM_SCAN_WORK = 40_000_000, "scans times variables";

    /// The likeliest ways to follow calm scans first get half a second, or more in a large model.
    CALM_SCAN_STEPS = 3_000_000, "steps";

    /// Encoding a model costs about half as much as a saturation of its scans that goes well.
    CALM_STEPS_PER_ENCODING_STEP = 2, "steps";

    /// Rounds cost with the square of the model's size, so they go first only in a model with no more
    /// variables.
    VARIABLES_FOR_ROUNDS = 120, "variables";

    /// A variable counts as read by all of a model if this many times more events touch it than a typical
    /// one, as with the operating mode of a long line.
    HUB_EVENTS = 8, "times the median";

    /// The scans of a large model are explored with a case for each value of the variables that all of it
    /// reads. Each case costs about as much as a model without such variables.
    HUB_CASES = 64, "cases";

    /// An event that changes such a variable brings its other variables into the cases, unless it has more.
    HUB_EVENT_VARIABLES = 4, "variables";

    /// The checks may make this many more nodes for each variable, so that a long line is not given up
    /// while its cost still grows in proportion.
    SCAN_NODES_PER_VARIABLE = 1_000, "nodes";

    /// The states of a closed loop are carried over to its model with wires, and not explored again, if they
    /// took this much work for each value in their diagram.
    STEPS_PER_CARRIED_VALUE = 1_000, "steps";

    /// This keeps the exploration of all scans within a minute and a gigabyte.
    SCAN_NODES = 10_000_000, "states or nodes";

    /// The search for a shortest witness takes a few seconds at most.
    STORY_STEPS = 25_000_000, "steps";

    /// Making a witness simpler runs it again for each change that it tries, and takes a second at most.
    STORY_SHORTENING_WORK = 40_000_000, "scans times variables";

    /// The exact length of the longest scan only makes a figure of the report smaller, so it gets a
    /// few hundredths of a second.
    LONGEST_SCAN_STEPS = 300_000, "steps";

    /// A witness that the durations of the timers rule out is changed at most this often. Each change
    /// lets some timers run out, and one that restarts itself would go on for ever.
    TIMING_REPAIRS = 200, "changes";

    // The check of the delivered parts.

    /// The check of guards may make this many more nodes for each node of the closed loop, so that
    /// its cost stays in proportion to that of synthesis.
    CHECK_NODES_PER_SET_NODE = 64, "nodes";

    /// A check against a local proof may make this many more nodes for each variable, so that its
    /// cost stays in proportion to the proof's.
    CHECK_NODES_PER_VARIABLE = 2_000, "nodes";

    /// A guard of a ring takes a few hundred new nodes. One that takes this many has too little in
    /// common with the shared formula, as in a count over all components, and is checked as it
    /// stands.
    SHARED_GUARD_NODES = 10_000, "nodes";

    /// After this many guards have had too little in common with the shared formula, the others are
    /// taken to be like them.
    SHARED_GUARD_FAILURES = 8, "guards";

    /// Guards on wide variables are checked state by state while that takes about a tenth of a
    /// second.
    LISTED_CHECK_WORK = 2_000_000, "values and formula nodes";

    /// With so few cases on one side of an operator, pairing them costs no more than a walk over
    /// the formula.
    FEW_CHECKED_CASES = 4, "cases";

    /// Little that the checker computes for one component serves another.
    CHECKER_SMALL_CACHE = 1 << 12, "entries";

    /// Neighbourhoods that look alike share the checker's results, in a cache of a few megabytes.
    CHECKER_CACHE = 1 << 18, "entries";

    // `--verify`.

    /// The checker that lists states is written to be plainly right and not quick, and takes
    /// seconds for this many.
    VERIFIED_STATES = 300_000, "states";

    /// This bounds both the memory and the time of the checker that lists states.
    VERIFIED_WORK = 200_000_000, "states times variables times events";

    /// The checker that lists states gets less for a closed loop of unknown size that the symbolic
    /// engine can take over.
    QUICKLY_VERIFIED_WORK = 10_000_000, "states times variables times events";

    /// The checker widens a neighbourhood to at most this size to see that a supervisor restricts
    /// no more than the proof does.
    VERIFIED_NEIGHBOURHOOD = 48, "variables";
}
