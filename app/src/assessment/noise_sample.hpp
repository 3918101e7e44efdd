// A sample of a scan's noise, from what a fit leaves of it. All lines are weighted: their noise is about
// even.
#pragma once

#include "input/octaves.hpp"

namespace resqtomo::app {

/// The finest octave along the detector in which the object moves too little between views to pass for noise.
Index calm_octave(Index columns, Index views);

/// The sum of the products.
double overlap_of(const Lines& a, const Lines& b);

/// Gives the residual the noise's own spectrum. A fit has absorbed some of the noise: of `given`, which is
/// like the residual, it left `left`. And with few views the residual holds fine detail of the object.
/// `projections` are those of the fit, and tell where the air is.
Lines noise_from(const Lines& residual, const Lines& given, const Lines& left, const Lines& projections);

}  // namespace resqtomo::app
