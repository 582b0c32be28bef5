# event 1 = start
# event 2 = finish

C_supervisor_1

State size (State set will be (0,1....,size-1)):
2

Marker states:
0

Vocal states:

Transitions:
0 1 1
1 2 0
