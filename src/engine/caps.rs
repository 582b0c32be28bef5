//! The trials and the caps of the engines.
//!
//! The table in `docs/methods.md` is generated from these comments, so they are written for users.

use crate::base::budget::{caps, trials};

trials! {
    /// In the checks of a small controller, a fixed point is first computed by saturation. If this is lost, the next trial takes
    /// its turn, and then both get a higher cap.
    SATURATION_TURN = "a turn of saturation", TURN_STEPS;

    /// That fixed point is computed one event after the other. If this is lost, saturation
    /// takes its turn, and this later goes on from where it was.
    ROUNDS_TURN = "a turn of rounds", TURN_STEPS;

    /// Under `--engine auto`, a question is first put to the explicit engine. If that is lost, the
    /// symbolic engine answers.
    LISTING = "listing the states", PLAIN_STATES;

    /// Listing looks only at the values that are reached, so it may succeed where a formula is too
    /// large for diagrams. If it is lost too, the formula is refused.
    LISTING_FOR_ARITHMETIC = "listing the states for large arithmetic", LAST_LOOK;

    /// A product that is built can tell its transitions and marked states. If this is lost, only
    /// its states are counted.
    SIZE_OF_PRODUCT = "building a product to tell its size", SHORT_LOOK;

    /// A fixed point first runs under the order that the heuristic gives. If that is lost, the
    /// order races against its reverse.
    FIRST_ORDER = "the first order of the variables", FIRST_ORDER_STEPS;

    /// The way back to a marked state is first sought among all safe states, for as many steps as
    /// finding the reachable ones took. If this is lost, it is sought among those.
    LIVE_AMONG_SAFE = "the way back among all safe states", FIRST_ORDER_STEPS;

    /// A few rounds of steps may show that a model of plain automata has far too many states to list.
    /// If this is lost, listing still gets its turn.
    SIZE_BEFORE_LISTING = "whether plain automata are too large to list", SHORT_LOOK;

    /// Symbolic synthesis of a few plain automata first runs under a cap. If that is lost, their
    /// states are listed.
    DIAGRAMS_BEFORE_LISTING = "diagrams for plain automata", NODES_BEFORE_LISTING;

    /// The closed loop of a few plain automata is listed where their diagrams are large. If that is
    /// lost too, the diagrams run without a cap.
    LISTING_AFTER_DIAGRAMS = "listing where diagrams are large", LAST_LOOK;

    /// The closed loop is searched for events that never occur. If this is lost, the report does
    /// not list them.
    SURVEY = "finding the events that never occur", SURVEY_STEPS;

    /// An event that the closed loop never gets to is traced to one that it holds back, or to a word
    /// that it stops. If this is lost, the report only names the event.
    TRACING = "why events are out of reach", SURVEY_STEPS;

    /// A guard is written for each event that the supervisor must disable. If this is lost, the
    /// controller forbids the states outside the closed loop, which has the same effect.
    GUARDS = "writing the guards", GUARD_STEPS;

    /// The search for a local proof leaves each stage after a few failures. If it is lost, the
    /// whole model is looked at.
    QUICK_PROOF = "a quick local proof", PROOF_STEPS;

    /// The search for a local proof tries every goal in every stage. If it is lost, the symbolic
    /// engine runs without a cap.
    THOROUGH_PROOF = "a thorough local proof", PROOF_STEPS;

    /// Whether a condition can hold is first asked of the components around it. If this is lost, all
    /// reachable states are explored.
    NEIGHBOURHOOD = "a property in a neighbourhood", LONG_LOOK;

    /// The witness of a property is sought layer by layer. If this is lost, a run is found in a quicker
    /// way, and the witness says that there may be a shorter one.
    SHORTEST_RUN = "a shortest run", SHORTEST_RUN_STEPS;

    /// Where a word can have several runs, two versions that seem to differ are compared by the sets of
    /// states after each word. If this is lost, each seeming difference is checked by itself.
    SUBSETS = "two versions by sets of states", SHORT_LOOK;

    /// The product of the plants and specs gives whole words as witnesses for the coordinator's
    /// events. If this is lost, the plants are projected first.
    WHOLE_TARGET = "building the target language", SHORT_LOOK;

    /// `extend auto` tests whether the specs are decomposable without an event that it has added.
    /// If this is lost, the event stays.
    DROP_TEST = "dropping a coordinator event", QUICK_LOOK;

    /// The witness is sought among all plants at once. If this is lost, the witness for two of them
    /// is shown, which may be longer.
    SHORTEST_WITNESS = "a shortest witness against decomposability", PLAIN_STATES;

    /// The report says whether the specification itself is achievable. If this is lost, a direct
    /// refutation is tried.
    ACHIEVABILITY = "testing the paper's conditions", PLAIN_STATES;

    /// A specification that is not controllable is not achievable. If this is lost, the question is
    /// left open.
    DIRECT_REFUTATION = "refuting achievability directly", PLAIN_STATES;
}

caps! {
    // Levels of effort that trials of all groups share.

    /// This many states are listed in a few milliseconds.
    BRIEF_LOOK = 20_000, "states";

    /// This many states are listed in some tens of milliseconds, which nobody waits for.
    SHORT_LOOK = 50_000, "states";

    /// This much work takes about a tenth of a second. At half of it, the CIF benchmark
    /// `lithography_init` takes nearly twice as long.
    QUICK_LOOK = 200_000, "states or nodes";

    /// This much work takes up to half a second, which is spent where the fallback is far slower or
    /// less exact.
    CAREFUL_LOOK = 400_000, "states or nodes";

    /// This much work takes about a second, which is spent only where it makes the answer much
    /// easier to read or to trust.
    LONG_LOOK = 1_000_000, "states or nodes";

    /// This much work takes a few seconds and a few hundred megabytes, which is spent where the
    /// fallback may have no end or no answer.
    LAST_LOOK = 4_000_000, "states or nodes";

    // The choice between the explicit and the symbolic engine.

    /// Up to this size, listing a product of plain automata takes under a tenth of a second, and
    /// gives the shortest witnesses.
    PLAIN_STATES = 100_000, "states";

    /// A state of components with variables or guards takes twenty times as long to list as a plain
    /// one. This many cause no pause that a user would notice.
    GUARDED_STATES = 5_000, "states";

    /// A word is followed state by state while it leads to no more states, and otherwise with
    /// diagrams, whose steps must first be built.
    FOLLOWED_STATES = 64, "states";

    /// Wide tuples make listing slow, and a model of many components is seldom small.
    LISTED_VALUES = 3_000_000, "states times components";

    /// Listing the states of components with guards takes about a tenth of a second for this much.
    LISTED_WORK = 100_000_000, "states times events times components";

    /// A larger result is not kept in memory just to name the states of one that is made from it.
    KEPT_EDGES = 2_000_000, "transitions";

    // Properties.

    /// Listing this many states is quicker than ordering the variables for diagrams.
    LISTED_COMBINATIONS = 512, "combinations of values";

    /// For this many rounds a neighbourhood takes in only the components that stand in the way of a
    /// run. After that it also grows by half in each round, so that the rounds stay few.
    CAREFUL_ROUNDS = 8, "rounds";

    /// Where an event has several outcomes in each of several components, the condition that it is
    /// enabled has a case for each combination. With more, the question is refused.
    EDGE_COMBINATIONS = 4_096, "combinations of edges";

    /// This many steps on diagrams take a few seconds, which is spent only to make a witness shorter.
    SHORTEST_RUN_STEPS = 30_000_000, "steps";

    // Coordination on plain automata.

    /// Two rounds of the language equations settle every prefix-closed problem. A marked one may
    /// never settle.
    EQUATION_ROUNDS = 4, "rounds";

    /// The search for a smallest set of events is NP-hard. After this many looks at a clause it
    /// keeps the best set that it has.
    HITTING_SET_WORK = 100_000_000, "clauses";

    /// Each round of `extend minimum` costs a few tests of decomposability and one exact hitting
    /// set.
    SMALLEST_SET_ROUNDS = 5_000, "rounds";

    /// A problem of this size is so quick that the greedy choice of events is repeated in other
    /// orders.
    SMALL_EVENT_PROBLEM = 2_000, "states times events";

    /// The greedy choice of events for a small problem is repeated in this many orders.
    OTHER_EVENT_ORDERS = 16, "orders";

    // The order of the variables in decision diagrams.

    /// If more variables each have a third of the dependencies, only those that have half go to the
    /// bottom. The supervisors of `database` each have a third, and belong beside their own plants.
    COMMON_VARIABLES = 4, "variables";

    /// Saturation and rounds each first get a twentieth of a second for a fixed point.
    TURN_STEPS = 400_000, "steps";

    /// The order of a diagram with no more branches for each variable is not worth improving.
    NARROW_DIAGRAM = 50, "branches";

    /// Sifting the variables of a diagram takes about half a second at most.
    DIAGRAM_SIFTING_WORK = 100_000_000, "branches";


    /// A guard that reads more says little about what belongs together. Heeding it would pull its
    /// variables away from the components that they follow. At half of this, `bridge` takes seven
    /// times as long.
    WIDEST_DEPENDENCY = 12, "variables";

    /// A guard that reads no more is also a dependency by itself. Wider guards would outweigh the
    /// structure of the model if they counted twice.
    NARROW_DEPENDENCY = 6, "variables";

    /// A guard is also a dependency by itself if the model has this many variables for each one
    /// that it reads.
    VARIABLES_PER_DEPENDENCY = 8, "variables";

    /// Only this many of an event's plants are drawn toward each of its guards, so that a widely
    /// shared event does not tie everything together.
    PLANTS_DRAWN_TO_GUARD = 4, "plants";

    /// In a model with fewer dependencies, a variable that is in most of them is nothing special,
    /// and is not moved to the top.
    MANY_DEPENDENCIES = 30, "dependencies";

    /// A variable that most dependencies share is moved to the top only if it has no more values,
    /// since each value copies the diagram below it.
    COMMON_VARIABLE_VALUES = 16, "values";

    /// The FORCE heuristic moves each variable toward its dependencies this often.
    FORCE_ROUNDS = 60, "rounds";

    /// Sifting refines the order until it has looked at this many dependencies, since it is
    /// quadratic on a large model.
    SIFTING_WORK = 4_000_000, "dependencies";

    /// Sifting moves a variable at most this far at once.
    SIFTING_REACH = 24, "positions";

    /// An order that needs no more steps on diagrams is so quick that a race against its reverse
    /// would gain nothing. `assembly` and `transfer_line` of middling size come close to it.
    FIRST_ORDER_STEPS = 150_000, "steps";

    /// Where the guards suggest several orders, each first gets this many steps. That is about a
    /// twentieth of a second, and enough for the best order of `bridge`.
    BRIEF_ORDER_STEPS = 500_000, "steps";

    /// Each order then gets this many steps, before the usual one runs without a limit. That is a few
    /// tenths of a second, and enough for `wafer_scanner`.
    STEPS_PER_ORDER = 2_500_000, "steps";

    // Arithmetic on decision diagrams.

    /// Pairing this many cases of two operands takes about a millisecond, so nothing else is worth
    /// trying.
    FEW_PAIRS = 1 << 12, "pairs of cases";

    /// More pairs would take minutes and gigabytes, so the formula is refused.
    MOST_PAIRS = 100_000_000, "pairs of cases";

    /// Splitting ranges gives up after about half a second. `x * x + y * y < r` takes two thirds of
    /// that over the widest ranges.
    SPLITTING_WORK = 1 << 25, "terms";

    /// A move from one value to another is stored three times, so a relation with more would take
    /// over seven gigabytes, and is refused.
    MOST_MOVES = 200_000_000, "moves";

    /// A variable that can come to have no more values, of a range that has more, is encoded for
    /// just those. A counter passes this many after as many rounds of the search for them.
    OCCURRING_VALUES = 16, "values";

    /// Going through each value of a variable with no more than these is always cheap, for the
    /// engine and for the checker.
    NARROW_VARIABLE_VALUES = 256, "values";

    // Fixed points on decision diagrams.

    /// Plain automata whose diagrams grow this large have little structure, as in a puzzle, and may
    /// have fewer states than nodes.
    NODES_BEFORE_LISTING = 3_000_000, "nodes";

    /// A model with more components has too many states to list, or else states that are too slow
    /// to list.
    LISTED_COMPONENTS = 64, "components";

    /// The safe states count as simpler than the reachable ones if their diagram is this many times
    /// smaller.
    SIMPLER_SET_FACTOR = 64, "times";

    /// Joining the relations of events may look at this many moves, which takes about half a
    /// second.
    UNION_MOVES = 24_000_000, "moves";

    /// Saturation treats a wide variable by runs of values if its set and its moves have no more
    /// runs. With many short runs it is quicker to go value by value.
    FEW_RUNS = 16, "runs";

    /// The guards of a component on an event count as global if together they read more. Saturation
    /// leaves them out at first, since they would tie all levels together.
    LOCAL_GUARD_VARIABLES = 20, "variables";

    /// Breadth-first layers can be far larger than the reachable set. After this much work the
    /// search for a witness lets each event build on those before it, and the word may not be a
    /// shortest one.
    BREADTH_FIRST_STEPS = 5_000_000, "steps";

    /// The search for events that never occur may take this many steps on diagrams, or half as many
    /// as the closed loop took.
    SURVEY_STEPS = 3_000_000, "steps";

    /// A report shows only a few events that never occur, so a cause is traced for only this many
    /// of each kind.
    TRACED_EVENTS = 12, "events";

    // The form of synthesized guards.

    /// Writing the guards of any model may take this many steps on diagrams, which is a few seconds.
    GUARD_STEPS = 20_000_000, "steps";

    /// Writing the guards may take this many more steps for each node of the closed loop, so that
    /// its cost stays in proportion to the answer.
    GUARD_STEPS_PER_NODE = 50, "steps";

    /// Nobody reads a longer guard, so it is no better than the closed loop's own formula.
    UNREADABLE_GUARD = 2_000, "nodes of a formula";

    /// Unreadable guards are given up once they are together longer than this, and than the closed
    /// loop's diagram.
    LONG_GUARDS_ROOM = 20_000, "nodes of a formula";

    /// A guard that reads more variables is wide. Wide guards are derived from one shared formula,
    /// are checked against that formula, and belong to no single plant. At half of this,
    /// `cluster_tool` gets other guards.
    NARROW_GUARD_VARIABLES = 40, "variables";

    /// The shared formula replaces a wide guard only if it is at most this many times as large. At
    /// half of this, `philosophers` takes over twice as long.
    SHARED_FORMULA_FACTOR = 4, "times";

    /// A run of so few terms is cheaper to repeat in each guard than to name and share. It shapes
    /// the guards of `philosophers`.
    UNSPLIT_RUN = 4, "terms";

    /// A guard with more terms, clauses or cases is hard to read. Up to this size, clauses are
    /// preferred to a shorter nested formula.
    READABLE_TERMS = 32, "terms";

    /// The search for one clause of a readable guard visits each node once for each variable.
    CLAUSE_WORK = 300_000, "variables times nodes";

    /// After this many searches in a series were too costly, the others are taken to be like them
    /// and are skipped. That holds for the clauses of long guards, and for the components that make
    /// a state bad.
    FAILED_SEARCHES = 2, "searches";

    /// If the closed loop has no more nodes, a clause may read any of its variables, and not only
    /// those of the short guard.
    SMALL_CLOSED_LOOP_NODES = 4_000, "nodes";

    // Memory for decision diagrams. A full cache costs time and never changes a result.

    /// The caches of the operations on one store, and that of one image, each take at most 128 MB.
    OPERATION_CACHE = 1 << 23, "entries";

    /// The results of saturation on all levels take at most 256 MB.
    SATURATION_CACHE = 1 << 24, "entries";

    /// Little of one image serves the next, and all of them together would fill the memory.
    KEPT_IMAGES = 1 << 16, "entries";

    /// Fewer new nodes are left in the store, since collecting them also empties the caches.
    UNCOLLECTED_NODES = 1 << 21, "nodes";

    /// Between the checks of a controller, fewer nodes that are no longer needed are left in the store.
    UNRELEASED_NODES = 100_000, "nodes";

    /// Neighbourhoods that look alike share their images and closures, in caches of at most 32 MB.
    NEIGHBOURHOOD_CACHE = 1 << 21, "entries";

    /// The store that all neighbourhoods share is emptied when it has more nodes, in the search and
    /// in the checker.
    NEIGHBOURHOOD_STORE = 1 << 20, "nodes";

    // The search for a local proof.

    /// A search may take this many steps on diagrams for any model, and more for each variable.
    PROOF_STEPS = 20_000, "steps";

    /// A search may take this many more steps for each variable, so that a failure costs time in
    /// proportion to the model.
    PROOF_STEPS_PER_VARIABLE = 12_000, "steps";

    /// A small model gets only this many for each pair of variables, since the global engine will
    /// not take long on it.
    PROOF_STEPS_PER_PAIR = 60, "steps";

    /// The diagrams of the guards and updates may have this many nodes for any model.
    PROOF_NODES = 1 << 21, "nodes";

    /// The diagrams of the guards and updates may have this many more nodes for each component.
    PROOF_NODES_PER_COMPONENT = 500, "nodes";

    /// A neighbourhood that takes more steps is dropped, so that one of them cannot use up the
    /// whole search.
    NEIGHBOURHOOD_STEPS = 400_000, "steps";

    /// A neighbourhood that grows one variable at a time is given up at this size. A condition that
    /// reads more fits into none, and is treated as a sum where it is one.
    WIDENED_VARIABLES = 32, "variables";

    /// A spec is tried as a lock only if it has no more variables together with its plants. A guard
    /// that reads more is not searched for goals on the way.
    VARIABLES_AROUND_LOCK = 8, "variables";

    /// A subsystem becomes one neighbourhood only if it has at most this share of the
    /// variables. The symbolic engine has the better order, and little more to do.
    SUBSYSTEM_SHARE = 75, "percent";

    /// In a quick search, the subsystems that are one neighbourhood may take this many more steps,
    /// which is some tenths of a second.
    QUICK_SUBSYSTEM_STEPS = 4_000_000, "steps";

    /// In a thorough search, such subsystems may take this many more steps, which is a few seconds.
    SUBSYSTEM_STEPS = 60_000_000, "steps";

    /// A quick search goes on to its next stage when failures in a row have taken this much work.
    PATIENCE_STEPS = 200_000, "steps";

    /// A quick search also goes on when failures in a row have taken one part in so many of all its
    /// steps.
    PATIENCE_SHARE = 128, "parts";

    /// Fewer failures in a row never end a stage, unless they take more than one part in so many of
    /// all the steps. With half as many, `rework` and `bottling_plc` get other proofs.
    PATIENCE_FAILURES = 12, "failures";

    /// Before states are forbidden, this many more variables are tried, which may show that they
    /// are never reached. With fewer, `transfer_line` and `rework` get other guards.
    DOUBTED_VARIABLES = 3, "variables";

    /// A conflict of a spec with its own plants is sought only among this many variables.
    COUPLED_VARIABLES = 12, "variables";

    /// A conflict on a cycle of components is sought only among this many variables.
    CYCLE_VARIABLES = 18, "variables";

    /// The search for the cycles through a spec follows this many links between components, so that
    /// it stays local.
    CYCLE_LINKS = 400, "links";

    /// Once neighbourhoods of this size have failed, a hub that stands in the way is first brought
    /// to a marked value.
    VARIABLES_BEFORE_HUBS = 4, "variables";

    /// A goal that has failed this often waits for its turn, whatever is proved near it.
    EAGER_TRIES = 6, "tries";

    /// Abstraction lists the states of each piece of the model, so a piece, and a conflict that it
    /// reports, has no more variables. Halving it changes how `bridge` is solved.
    PIECE_VARIABLES = 20, "variables";

    /// Abstraction gives up on a piece with more states, since merging it with others would cost
    /// too much. At twice this, the tunnel `heinenoord_basic` takes twice as long.
    PIECE_STATES = 20_000, "states";

    /// The product of pieces may be this many times larger than its reduced form is allowed to be.
    MERGED_PRODUCT_FACTOR = 32, "times";

    /// An event that more pieces share is hidden in several merges and not in one.
    MERGED_PIECES = 6, "pieces";
}
