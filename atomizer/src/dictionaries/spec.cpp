#include "atomizer/spec.hpp"

#include <fmt/core.h>

#include <array>
#include <bit>
#include <charconv>
#include <krylp/algebra.hpp>
#include <krylp/dictionary.hpp>
#include <krylp/error.hpp>
#include <krylp/matrices.hpp>
#include <set>

#include "operators/on_grid.hpp"
#include "support/text.hpp"
#include "support/vectors.hpp"

namespace krylp {
namespace {

constexpr std::array<DictionaryKind, 12> kinds{{
    {"dirac", false, "", "", "single samples"},
    {"dct", false, "factor", "factor=1", "cosines; also for an image or a volume"},
    {"dst", false, "factor", "factor=1", "sines"},
    {"fourier", false, "factor", "factor=1", "real cosines and sines"},
    {"wavelet", true, "levels", "filter=sym8, levels down to 8 samples",
     "wavelets; also for an image or a volume"},
    {"swt", true, "levels", "filter=sym8, levels down to 8 samples", "every shift of the wavelets"},
    {"wp", true, "depth", "filter=sym8, depth=log2(length)", "wavelet packets"},
    {"cp", false, "depth", "depth down to blocks of 16", "cosine packets"},
    {"mdct", false, "window", "window=256", "lapped cosines of one window length"},
    {"gabor", false, "window", "window=1024",
     "short-time Fourier atoms, penalised by their modulus"},
    {"heaviside", false, "", "", "steps"},
    {"jump", false, "", "", "steps that taper off"},
}};

const DictionaryKind& find_kind(std::string_view name) {
  std::vector<std::string_view> names;
  for (const DictionaryKind& kind : kinds) {
    if (kind.name == name) return kind;
    names.push_back(kind.name);
  }
  throw InputError(fmt::format("unknown dictionary '{}'; choose from {}", name, joined(names)));
}

std::size_t default_number(const DictionaryKind& kind, const Domain& domain) {
  const std::size_t side = std::ranges::min(domain.sides);
  const std::size_t octaves = std::bit_width(side | 1U) - 1;
  if (kind.number_key == "levels") return std::max<std::size_t>(octaves, 4) - 3;
  if (kind.name == "wp") return octaves;
  if (kind.name == "cp") return std::max<std::size_t>(octaves, 4) - 4;
  return kind.name == "mdct" ? 256 : kind.name == "gabor" ? 1024 : 1;
}

void read_settings(std::string_view settings, const DictionaryKind& kind, DictionaryPart& part) {
  std::set<std::string_view> seen;
  for (const std::string_view setting : split(settings, ',')) {
    const std::size_t equals = setting.find('=');
    const std::string_view key = trimmed(setting.substr(0, equals));
    if (key.empty() || (key != kind.number_key && !(key == "filter" && kind.has_filter))) {
      if (kind.number_key.empty())
        throw InputError(fmt::format("unknown key '{}'; it takes none", key));
      throw InputError(fmt::format("unknown key '{}'; it takes {}{}", key,
                                   kind.has_filter ? "filter and " : "", kind.number_key));
    }
    if (equals == std::string_view::npos)
      throw InputError(fmt::format("'{0}' has no value; write {0}=VALUE", key));
    if (!seen.insert(key).second) throw InputError(fmt::format("'{}' is given twice", key));
    const std::string_view value = trimmed(setting.substr(equals + 1));
    if (key == "filter") {
      part.filter = value;
      continue;
    }
    const auto [end, error] =
        std::from_chars(value.data(), value.data() + value.size(), part.number);
    if (error != std::errc() || end != value.data() + value.size()) {
      throw InputError(
          fmt::format("{} is '{}', but must be a whole number, 0 or more", key, value));
    }
  }
}

// The filter's centre of energy, less the half sample that decimation takes back.
double filter_delay(std::string_view filter) {
  constexpr std::size_t longer_than_any_filter = 64;
  Vector taps(longer_than_any_filter);
  wavelet(taps.size(), filter, 1)->column(0, taps);
  double delay = -0.5;
  for (std::size_t j = 0; j < taps.size(); ++j) delay += static_cast<double>(j) * square(taps[j]);
  return delay;
}

OperatorPtr signal_atoms(const DictionaryPart& part, const Domain& domain) {
  const auto& [name, filter, number, atoms, delay] = part;
  const std::size_t length = domain.length();
  if (name == "gabor") return gabor(length, number, domain.is_complex);
  if (name == "dct") return dct(length, number);
  if (name == "dst") return dst(length, number);
  if (name == "fourier") return fourier(length, number);
  if (name == "wavelet") return wavelet(length, filter, number);
  if (name == "swt") return stationary_wavelet(length, filter, number);
  if (name == "wp") return wavelet_packets(length, filter, number);
  if (name == "cp") return cosine_packets(length, number);
  if (name == "mdct") return mdct(length, number);
  if (name == "heaviside") return heaviside(length);
  return name == "jump" ? jump(length) : identity(length);
}

OperatorPtr grid_atoms(const DictionaryPart& part, const Sides& sides) {
  if (part.name == "wavelet") return on_grid::wavelets(sides, part.filter, part.number);
  if (part.name == "dct" && part.number == 1) return on_grid::cosines(sides);
  if (part.name == "dirac") return identity(point_count(sides));
  throw InputError(fmt::format(
      "it has no {}-dimensional form; {} takes wavelet, dct (factor 1) and dirac",
      sides.size() == 2 ? "two" : "three", sides.size() == 2 ? "an image" : "a volume"));
}

}  // namespace

std::span<const DictionaryKind> dictionary_kinds() { return kinds; }

std::string DictionaryPart::spec() const {
  const DictionaryKind& kind = find_kind(name);
  if (kind.number_key.empty()) return name;
  return fmt::format("{}:{}{}={}", name, kind.has_filter ? "filter=" + filter + "," : "",
                     kind.number_key, number);
}

std::vector<DictionaryPart> dictionary_parts(std::string_view spec, const Domain& domain) {
  if (domain.length() == 0) throw InputError("a dictionary needs a length of 1 or more");
  const std::string lowered = lower_case(spec);
  std::vector<DictionaryPart> parts;
  for (const std::string_view text : split(lowered, '+')) {
    const std::size_t colon = text.find(':');
    const DictionaryKind& kind = find_kind(trimmed(text.substr(0, colon)));
    DictionaryPart part{std::string(kind.name), "sym8", default_number(kind, domain), nullptr};
    try {
      if (colon != std::string_view::npos) read_settings(text.substr(colon + 1), kind, part);
      part.atoms = domain.is_signal() ? signal_atoms(part, domain) : grid_atoms(part, domain.sides);
      if (kind.has_filter) part.filter_delay = filter_delay(part.filter);
    } catch (const InputError& error) {
      throw InputError(fmt::format("dictionary '{}': {}", trimmed(text), error.what()));
    }
    parts.push_back(std::move(part));
  }
  return parts;
}

std::string spec_of(const std::vector<DictionaryPart>& parts) {
  std::string spec;
  for (const DictionaryPart& part : parts) spec.append(spec.empty() ? "" : "+").append(part.spec());
  return spec;
}

OperatorPtr merged(const std::vector<DictionaryPart>& parts) {
  std::vector<OperatorPtr> blocks(parts.size());
  std::transform(parts.begin(), parts.end(), blocks.begin(),
                 [](const DictionaryPart& part) { return part.atoms; });
  return side_by_side(std::move(blocks));
}

OperatorPtr dictionary(std::string_view spec, std::size_t length) {
  return merged(dictionary_parts(spec, {Sides{length}}));
}
OperatorPtr dictionary(std::string_view spec, Shape shape) {
  return merged(dictionary_parts(spec, {sides_of(shape)}));
}
OperatorPtr dictionary(std::string_view spec, Shape3d shape) {
  return merged(dictionary_parts(spec, {sides_of(shape)}));
}

}  // namespace krylp
