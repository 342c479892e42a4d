// The part of signal.hpp that reports need, which is apart from the readers and their libraries.
#include "formats/signal.hpp"
#include "support/vectors.hpp"

namespace krylp::formats {

Signal one_channel(const Signal& signal, std::size_t channel) {
  Signal own{Vector(signal.length() * signal.parts()),
             signal.sides,
             signal.sample_rate,
             signal.bits,
             1,
             signal.is_complex,
             signal.storage};
  for (std::size_t k = 0; k < signal.length(); ++k)
    std::copy_n(&signal.samples[k * signal.width() + channel * signal.parts()], signal.parts(),
                &own.samples[k * signal.parts()]);
  return own;
}

Vector magnitudes(ConstView values, std::size_t width) {
  Vector sizes(values.size() / width);
  for (std::size_t k = 0; k < values.size(); ++k)
    sizes[k / width] = std::hypot(sizes[k / width], values[k]);
  return sizes;
}

std::size_t nonzero_entries(const Signal& signal) {
  return count_nonzeros(magnitudes(signal.samples, signal.parts()));
}

}  // namespace krylp::formats
