# event 1 = start
# event 3 = take
# event 2 = finish

S_supervisor

State size (State set will be (0,1....,size-1)):
3

Marker states:
0

Vocal states:

Transitions:
0 1 1
1 2 2
2 3 0
