/* Lists a part of the states of the supervisor T. The script has the words "take" and "follow", each
   before the name of an event. It takes the first kind at once, and then explores with the second.
   Each line says whether a state is marked, and gives each enabled event with the state that it
   leads to, or -1 if the event is not followed. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "T.h"

enum { MOST_STATES = 20000 };

static T_state states[MOST_STATES];
static int count;
static bool is_followed[T_EVENT_COUNT];

static int number_of(const T_state *state) {
  for (int index = 0; index < count; index++) {
    if (memcmp(&states[index], state, sizeof *state) == 0) {
      return index;
    }
  }
  assert(count < MOST_STATES);
  states[count] = *state;
  return count++;
}

int main(void) {
  T_state state;
  char verb[8], name[64];
  T_init(&state);
  while (scanf("%7s %63s", verb, name) == 2) {
    for (int event = 0; event < (int)T_EVENT_COUNT; event++) {
      if (strcmp(T_event_names[event], name) != 0) {
        continue;
      }
      is_followed[event] = strcmp(verb, "follow") == 0;
      if (!is_followed[event] && !T_step(&state, (T_event)event)) {
        printf("refused %s\n", name);
        return 1;
      }
    }
  }
  number_of(&state);
  for (int index = 0; index < count; index++) {
    printf("%d", T_is_marked(&states[index]));
    for (int event = 0; event < (int)T_EVENT_COUNT; event++) {
      state = states[index];
      if (T_step(&state, (T_event)event)) {
        printf(" %s %d", T_event_names[event], is_followed[event] ? number_of(&state) : -1);
      }
    }
    printf("\n");
  }
  return 0;
}
