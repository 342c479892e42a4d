#pragma once

#include "formats/input.hpp"

namespace krylp::formats {

/// What MATLAB, Octave, NumPy, pandas and R put around numbers that they print.
struct PrintedArray {
  bool is_list = false;  ///< The lines are one list that was wrapped, and not rows of a table.
  double factor = 1;     ///< MATLAB's common factor, as in "1.0e+03 *".
};

/// Blanks out brackets, counters and footers in place, so that line numbers stay true.
PrintedArray strip_printed_array(Input& input);

}  // namespace krylp::formats
