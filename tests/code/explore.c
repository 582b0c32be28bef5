/* Lists the states of the supervisor T: on each line whether one is marked, and for each event the
   state that it leads to, or -1. The names of the events come first, in hexadecimal. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "T.h"

enum { MOST_STATES = 20000 };

static T_state states[MOST_STATES];
static int count;

static int number_of(const T_state *state) {
  for (int index = 0; index < count; index++) {
    if (memcmp(&states[index], state, sizeof *state) == 0) {
      return index;
    }
  }
  assert(count < MOST_STATES);
  memcpy(&states[count], state, sizeof *state);
  return count++;
}

int main(void) {
  T_state state;
  /* Whatever was there must not show. */
  memset(&state, 0xAA, sizeof state);
  T_init(&state);
  number_of(&state);
  memset(&state, 0x55, sizeof state);
  T_init(&state);
  assert(number_of(&state) == 0);
  assert(!T_enabled(&state, T_EVENT_COUNT) && !T_step(&state, T_EVENT_COUNT));

  for (int event = 0; event < (int)T_EVENT_COUNT; event++) {
    for (const char *letter = T_event_names[event]; *letter; letter++) {
      printf("%02x", (unsigned)(unsigned char)*letter);
    }
    printf(" ");
  }
  printf("\n");
  for (int index = 0; index < count; index++) {
    printf("%d", T_is_marked(&states[index]));
    for (int event = 0; event < (int)T_EVENT_COUNT; event++) {
      state = states[index];
      bool enabled = T_enabled(&state, (T_event)event);
      bool moved = T_step(&state, (T_event)event);
      assert(enabled == moved && (moved || number_of(&state) == index));
      printf(" %d", moved ? number_of(&state) : -1);
    }
    printf("\n");
  }
  return 0;
}
