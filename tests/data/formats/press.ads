# 1 démarrer, 2 terminé, 3 réparer, 4 bloquer

Presse à balles

State size (State set will be (0,1....,size-1)):
3

Marker states:
0

Vocal states:

Transitions:
0 1 1
1 2 0
1 4 2
2 3 0
