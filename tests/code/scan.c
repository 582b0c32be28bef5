/* Runs the controller T. A line of the script is `restart`, or the milliseconds since the last scan
   and, after `:`, the levels of the inputs. For each scan it prints the number of the fault and the
   outputs. Without a fault it adds whether the state is marked, and which events are enabled.
   RESTART must name the function that clears a fault. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "T.h"

int main(void) {
  T_controller plc;
  T_inputs inputs;
  char line[256];
  memset(&inputs, 0, sizeof inputs);
  T_power_on(&plc);
  while (fgets(line, sizeof line, stdin)) {
    if (line[0] == 'r') {
      RESTART(&plc);
      continue;
    }
    const char *levels = strchr(line, ':') + 1;
    for (int index = 0; index < T_INPUT_COUNT; index++) {
      *(bool *)((char *)&inputs + T_input_table[index].offset) = levels[index] == '1';
    }
    T_scan(&plc, &inputs, (uint32_t)atol(line));
    printf("%d :", (int)plc.fault);
    for (int index = 0; index < T_OUTPUT_COUNT; index++) {
      printf("%d", *(const bool *)((const char *)&plc.outputs + T_output_table[index].offset));
    }
    if (plc.fault == T_NO_FAULT) {
      printf(" %d :", T_is_marked(&plc.model));
      for (int event = 0; event < (int)T_EVENT_COUNT; event++) {
        printf("%d", T_enabled(&plc.model, (T_event)event));
      }
    } else if (strlen(T_fault_names[plc.fault]) == 0) {
      return 1;
    }
    printf("\n");
  }
  return 0;
}
