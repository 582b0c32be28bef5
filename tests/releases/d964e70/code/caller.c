/* A program written against the C that the release wrote for the models `oven` and `hatch`. It
   uses every name that the manual promised, and ends without a word if all behave as they did. */
#include <assert.h>
#include <string.h>

#include "Hatch.h"
#include "Oven.h"
#include "Plc.h"

static void step_the_supervisor(void) {
  void (*init)(Oven_state *) = Oven_init;
  bool (*enabled)(const Oven_state *, Oven_event) = Oven_enabled;
  bool (*step)(Oven_state *, Oven_event) = Oven_step;
  bool (*is_marked)(const Oven_state *) = Oven_is_marked;
  const Oven_event batch[] = {Oven_start, Oven_Heater_on, Oven_Bake_start, Oven_Bake_elapsed,
                              Oven_Heater_off, Oven_ring, Oven_Door_on, Oven_Door_off};
  Oven_state state, before;
  size_t index;

  init(&state);
  assert(is_marked(&state) && state.Job == Oven_Job_Idle && state.Heater == Oven_Heater_Off);
  before = state;
  assert(!enabled(&state, Oven_Heater_on) && !step(&state, Oven_Heater_on));
  assert(memcmp(&state, &before, sizeof state) == 0);
  for (index = 0; index < sizeof batch / sizeof *batch; index++) {
    assert(enabled(&state, batch[index]) && step(&state, batch[index]));
    assert(index > 5 || !is_marked(&state));
  }
  assert(is_marked(&state) && state.Job_batches == 1);
  assert(state.Door == Oven_Door_Off && state.Bake == Oven_Bake_Idle);

  /* A caller may have stored the numbers of events, or sent them over a wire. */
  assert(Oven_start == 0 && Oven_Heater_on == 2 && Oven_Bake_elapsed == 7 && Oven_EVENT_COUNT == 8);
  assert(strcmp(Oven_event_names[Oven_Heater_on], "Heater.on") == 0);
}

static void choose_a_start(void) {
  Hatch_state state;

  Hatch_init(&state);
  assert(Hatch_is_initial(&state));
  state.Flap_is_open = true;
  assert(Hatch_is_initial(&state) && !Hatch_is_marked(&state));
  assert(!Hatch_enabled(&state, Hatch_swing) && Hatch_step(&state, Hatch_shut));
}

static bool shows(const Plc_controller *plc, bool heater, bool bell, bool lamp) {
  const Plc_outputs *outputs = &plc->outputs;
  return outputs->heater == heater && outputs->bell == bell && outputs->lamp == lamp;
}

static void run_the_scans(void) {
  void (*scan)(Plc_controller *, const Plc_inputs *, uint32_t) = Plc_scan;
  Plc_controller plc;
  Plc_inputs inputs = {0};
  Plc_fault fault;

  Plc_power_on(&plc);
  assert(plc.fault == Plc_NO_FAULT && shows(&plc, false, false, true));
  scan(&plc, &inputs, 0);
  assert(shows(&plc, false, false, false) && Plc_is_marked(&plc.model));

  inputs.request_start = true;
  scan(&plc, &inputs, 10);
  assert(shows(&plc, true, false, true) && plc.model.Job == Plc_Job_Hot);
  scan(&plc, &inputs, 499);
  assert(shows(&plc, true, false, true));
  scan(&plc, &inputs, 1);
  assert(shows(&plc, false, true, false) && plc.model.Job_batches == 1);
  scan(&plc, &inputs, 10);
  assert(shows(&plc, false, false, false));

  /* A request that stays high serves only once. */
  inputs.door_open = true;
  scan(&plc, &inputs, 10);
  inputs.door_open = false;
  scan(&plc, &inputs, 10);
  assert(plc.model.Job == Plc_Job_Idle && Plc_enabled(&plc.model, Plc_start));
  inputs.request_start = false;
  scan(&plc, &inputs, 10);
  inputs.request_start = true;
  scan(&plc, &inputs, 10);
  assert(shows(&plc, true, false, true));

  /* The model says that the door cannot open on a hot oven. */
  inputs.door_open = true;
  scan(&plc, &inputs, 10);
  fault = plc.fault;
  assert(fault == Plc_FAULT_door_open_rose && shows(&plc, false, false, true));
  assert(strstr(Plc_fault_names[fault], "door_open") != NULL);
  inputs.door_open = false;
  scan(&plc, &inputs, 1000);
  assert(plc.fault == fault && shows(&plc, false, false, true));
  Plc_power_on(&plc);
  assert(plc.fault == Plc_NO_FAULT);

  assert(Plc_NO_FAULT == 0 && Plc_FAULT_start == 1 && Plc_FAULT_overrun == 2);
  assert(Plc_FAULT_door_open_rose == 3 && Plc_FAULT_door_open_fell == 4);
}

static bool is_wire(const Plc_terminal *wire, const char *name, const char *address, size_t offset) {
  return !strcmp(wire->name, name) && !strcmp(wire->address, address) && wire->offset == offset;
}

static void read_the_tables(void) {
  assert(Plc_INPUT_COUNT == 2 && Plc_OUTPUT_COUNT == 3);
  assert(is_wire(&Plc_input_table[0], "door_open", "%IX0.0", offsetof(Plc_inputs, door_open)));
  assert(is_wire(&Plc_input_table[1], "request_start", "%IX0.1", offsetof(Plc_inputs, request_start)));
  assert(is_wire(&Plc_output_table[2], "lamp", "%QX0.2", offsetof(Plc_outputs, lamp)));
}

int main(void) {
  step_the_supervisor();
  choose_a_start();
  run_the_scans();
  read_the_tables();
  return 0;
}
