# event 1 = start
# event 2 = finish

C_nonblocking_coordinator

State size (State set will be (0,1....,size-1)):
1

Marker states:
0

Vocal states:

Transitions:
0 1 0
0 2 0
