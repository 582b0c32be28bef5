(* What a caller could use of the code that the release wrote for the models `oven` and `hatch`. *)

TYPE Oven_state :
  STRUCT
    Heater : INT := 0;
    Door : INT := 0;
    Bake : INT := 0;
    Job : INT := 0;
    Job_batches : INT := 0;
  END_STRUCT;
END_TYPE

TYPE Oven_events :
  STRUCT
    start : INT := 1;
    ring : INT := 2;
    Heater_on : INT := 3;
    Heater_off : INT := 4;
    Door_on : INT := 5;
    Door_off : INT := 6;
    Bake_start : INT := 7;
    Bake_elapsed : INT := 8;
  END_STRUCT;
END_TYPE

FUNCTION_BLOCK Oven_supervisor
  VAR_INPUT
    event : INT;
    execute : BOOL;
    restart : BOOL;
    start : Oven_state;
  END_VAR
  VAR_OUTPUT
    enabled : BOOL;
    marked : BOOL;
    now : Oven_state;
  END_VAR
END_FUNCTION_BLOCK

TYPE Plc_state :
  STRUCT
    Heater : INT := 0;
    Door : INT := 0;
    Bake : INT := 0;
    Job : INT := 0;
    Job_batches : INT := 0;
  END_STRUCT;
END_TYPE

TYPE Plc_events :
  STRUCT
    start : INT := 1;
    ring : INT := 2;
    Heater_on : INT := 3;
    Heater_off : INT := 4;
    Door_on : INT := 5;
    Door_off : INT := 6;
    Bake_start : INT := 7;
    Bake_elapsed : INT := 8;
  END_STRUCT;
END_TYPE

FUNCTION_BLOCK Plc_supervisor
  VAR_INPUT
    event : INT;
    execute : BOOL;
    restart : BOOL;
    start : Plc_state;
  END_VAR
  VAR_OUTPUT
    enabled : BOOL;
    marked : BOOL;
    now : Plc_state;
  END_VAR
END_FUNCTION_BLOCK

FUNCTION_BLOCK Plc_controller
  VAR_INPUT
    door_open : BOOL;
    request_start : BOOL;
    restart : BOOL;
  END_VAR
  VAR_OUTPUT
    heater : BOOL := FALSE;
    bell : BOOL := FALSE;
    lamp : BOOL := TRUE;
    fault : BOOL;
    fault_code : INT;
    fault_name : STRING;
  END_VAR
END_FUNCTION_BLOCK

PROGRAM Plc_program
  VAR
    door_open AT %IX0.0 : BOOL;
    request_start AT %IX0.1 : BOOL;
    heater AT %QX0.0 : BOOL;
    bell AT %QX0.1 : BOOL;
    lamp AT %QX0.2 : BOOL;
    restart AT %IX1.7 : BOOL;
    fault AT %QX1.7 : BOOL;
  END_VAR
END_PROGRAM

TYPE Hatch_state :
  STRUCT
    Flap_is_open : BOOL := FALSE;
  END_STRUCT;
END_TYPE

TYPE Hatch_events :
  STRUCT
    shut : INT := 1;
    swing : INT := 2;
  END_STRUCT;
END_TYPE

FUNCTION_BLOCK Hatch_supervisor
  VAR_INPUT
    event : INT;
    execute : BOOL;
    restart : BOOL;
    start : Hatch_state;
  END_VAR
  VAR_OUTPUT
    enabled : BOOL;
    marked : BOOL;
    now : Hatch_state;
    started_well : BOOL := TRUE;
  END_VAR
END_FUNCTION_BLOCK
