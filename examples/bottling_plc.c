/* Runs the controller of `bottling_plc.des` against a simulated bottling line.

     des run examples/bottling_plc.des --out plc --out-format c
     cc -std=c99 -I plc examples/bottling_plc.c plc/Plc.c -o plc/line
     plc/line

   On a real machine, `sense` would read the pins and `move` would write them. */
#include <stdio.h>

#include "Plc.h"

enum {
  SCAN_MS = 10,
  /* In millimetres. The belt moves 1 in a scan, and the eye sees a bottle from EYE_FROM to PITCH. */
  PITCH = 100,
  EYE_FROM = 80,
  /* In scans of the pump, and of the cylinder. */
  FULL = 120,
  STROKE = 20,
  /* When the operator presses the start button, and when someone lifts a bottle off the belt. */
  START_MS = 100,
  MISHAP_MS = 7500,
  END_MS = 8000
};

typedef struct {
  int position;
  int liquid;
  int rod;
  bool has_bottle;
  bool has_cap;
  int good_bottles;
  int spilled;
} Station;

static bool is_at_the_filler(const Station *station) {
  return station->has_bottle && station->position >= EYE_FROM;
}

static Plc_inputs sense(const Station *station, long now) {
  Plc_inputs inputs = {
    .stop_contact = true,
    .tank_low = false,
    .eye = is_at_the_filler(station),
    .level = is_at_the_filler(station) && station->liquid >= FULL,
    .capper_home = station->rod == 0,
    .capper_out = station->rod == STROKE,
    .request_start = now >= START_MS && now < START_MS + 200,
  };
  return inputs;
}

static void move(Station *station, const Plc_outputs *outputs) {
  if (outputs->pump && outputs->valve && is_at_the_filler(station)) {
    station->liquid++;
  } else if (outputs->pump) {
    station->spilled++;
  }
  if (outputs->capper && station->rod < STROKE) {
    station->rod++;
  } else if (!outputs->capper && station->rod > 0) {
    station->rod--;
  }
  station->has_cap |= station->rod == STROKE && is_at_the_filler(station);
  if (outputs->belt && ++station->position == PITCH) {
    station->good_bottles += station->has_bottle && station->liquid >= FULL && station->has_cap;
    station->position = station->liquid = 0;
    station->has_bottle = true;
    station->has_cap = false;
  }
}

static bool level_of(const Plc_outputs *outputs, const Plc_terminal *terminal) {
  return *(const bool *)((const char *)outputs + terminal->offset);
}

static void print_changes(long now, const Plc_controller *before, const Plc_controller *after) {
  if (after->fault != before->fault) {
    printf("%5ld ms  FAULT: %s\n", now, Plc_fault_names[after->fault]);
  }
  for (int index = 0; index < Plc_OUTPUT_COUNT; index++) {
    const Plc_terminal *terminal = &Plc_output_table[index];
    bool level = level_of(&after->outputs, terminal);
    if (level != level_of(&before->outputs, terminal)) {
      printf("%5ld ms  %s %s\n", now, terminal->name, level ? "on" : "off");
    }
  }
}

int main(void) {
  Station station = {.has_bottle = true};
  Plc_controller plc;
  Plc_power_on(&plc);
  for (long now = 0; now < END_MS; now += SCAN_MS) {
    if (now == MISHAP_MS) {
      printf("%5ld ms  someone lifts the bottle off the belt\n", now);
      station.has_bottle = false;
    }
    Plc_controller before = plc;
    Plc_inputs inputs = sense(&station, now);
    Plc_scan(&plc, &inputs, SCAN_MS);
    move(&station, &plc.outputs);
    print_changes(now, &before, &plc);
  }
  printf("%d bottles filled and capped, %d ml spilled\n", station.good_bottles, station.spilled);
  return station.spilled != 0;
}
