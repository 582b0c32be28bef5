/* Times the supervisor S along a random walk: in each state, it tests every event once. It prints
   the number of events, the bytes of a state, and the microseconds for one state. */
#include <stdio.h>
#include <time.h>

#include "S.h"

enum { STEPS = 20000 };

int main(void) {
  S_state state;
  S_event enabled[S_EVENT_COUNT];
  uint32_t random = 1;
  S_init(&state);
  clock_t start = clock();
  for (int step = 0; step < STEPS; step++) {
    uint32_t count = 0;
    for (int event = 0; event < (int)S_EVENT_COUNT; event++) {
      if (S_enabled(&state, (S_event)event)) {
        enabled[count++] = (S_event)event;
      }
    }
    random = random * 1664525u + 1013904223u;
    if (count == 0 || !S_step(&state, enabled[(random >> 8) % count])) {
      return 1;
    }
  }
  double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
  printf("%d\n%zu\n%.1f\n", (int)S_EVENT_COUNT, sizeof state, seconds / STEPS * 1e6);
  return 0;
}
