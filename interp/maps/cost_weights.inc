// Fitted by tools/bench oracles --fit. Do not edit.
{3.77e-07, 6.64e-10, 7.29e-10, 1.25e-11, 7.09e-09},  // dct apply
{3.61e-07, 9.04e-10, 1.38e-10, 1.56e-10, 6.72e-09},  // dct adjoint
{8.07e-08, 2.09e-10, 1.36e-09, 2.16e-09, 1.12e-07},  // dct hessian
{7.3e-07, 2.91e-11, 1.98e-09, 3.56e-10, 1.63e-09},  // dense apply
{3.65e-07, 3.22e-11, 1.97e-09, 0, 0},  // dense adjoint
{1.18e-06, 3.26e-11, 1.06e-09, 3.51e-09, 0},  // dense hessian
{5.05e-08, 7.07e-10, 7.97e-10, 1.7e-10, 0},  // coefficient apply
{1.51e-08, 7.07e-10, 6.19e-10, 1.26e-10, 0},  // coefficient adjoint
{1.33e-06, 4.13e-11, 2.02e-09, 1.38e-09, 2.66e-07},  // coefficient hessian
{0, 4.92e-05, 6.83e-08, 5.4e-11, 0},  // tables search
