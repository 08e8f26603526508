% TYPES.INC -- the types that all units of the hydrodynamics code share.

type OneD   = array[double_real];
type TwoD   = array[OneD];
type OneI   = array[integer];
type String = array[character];

% Conserved quantities per unit volume, and their primitive counterparts.
type Cell   = record[rho, mx, my, e: double_real];
type Prim   = record[d, u, v, p: double_real];
type Pencil = array[Cell];
type Field  = array[Pencil];

type Table    = record[energies, gammas: OneD];
type Material = union[ideal: double_real;
                      stiff: record[gamma, pinf: double_real];
                      tabular: Table];

type Edge   = union[wall, outflow, periodic];
type Solver = union[rusanov, hll, hllc];
type Deck   = record[gas: Material; flux: Solver; xedge, yedge: Edge;
                     dx, dy, courant: double_real];

type Point  = record[x, y: double_real];
type Shape  = union[everywhere;
                    box: record[low, high: Point];
                    disc: record[centre: Point; radius: double_real];
                    both: Shapes;
                    outside: Shape];
type Shapes = record[first, second: Shape];
type Region = record[where: Shape; state: Prim];
