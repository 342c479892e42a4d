#pragma once

#include "analysis/analysis_referee.hpp"

namespace krylp {

/// Whether the problem is of the kind that the splitting below takes.
[[nodiscard]] bool is_circulant(const Problem& problem);

/// For total variation where AᵀA is circulant, as it is for Fourier samples; otherwise null. Its
/// primal metric is the periodic Laplacian, so one step reaches across the whole image, at the
/// price of two FFTs.
[[nodiscard]] std::unique_ptr<Splitting> circulant_splitting(AnalysisReferee& referee,
                                                             double typical_penalty,
                                                             SolveContext& context);

}  // namespace krylp
