#include <complex>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <numbers>

#include "atomizer/tiles.hpp"
#include "support.hpp"

using namespace krylp;
using namespace krylp::test;

namespace {

boost::test_tools::assertion_result has_reference_data(boost::unit_test::test_unit_id /*test*/) {
  boost::test_tools::assertion_result present(std::filesystem::exists(SHARED_DATA "/bpfig"));
  present.message() << "there is no reference data beside the checkout";
  return present;
}

Values read_values(const std::string& name) {
  std::ifstream file(SHARED_DATA "/" + name);
  return {std::istream_iterator<double>(file), {}};
}

struct ReferenceRow {
  std::string name, spec, last;
};

std::vector<ReferenceRow> read_rows(const std::string& name) {
  std::ifstream file(SHARED_DATA "/" + name);
  std::vector<ReferenceRow> rows;
  for (std::string line; std::getline(file, line);) {
    const std::size_t open = line.find('"');
    if (open != std::string::npos)
      rows.push_back({line.substr(0, line.find(',')),
                      line.substr(open + 1, line.rfind('"') - open - 1),
                      line.substr(line.rfind(',') + 1)});
  }
  return rows;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(dictionaries)

// Coefficient files depend on these sizes, so they may never change.
BOOST_AUTO_TEST_CASE(specs_have_their_documented_sizes) {
  const std::vector<std::tuple<const char*, std::size_t, std::size_t>> sizes{
      {"dirac+DCT:Factor=4", 100, 500},
      {"wp", 256, 2304},
      {"wp", 100, 896},
      {"cp", 256, 1280},
      {"cp:depth=6", 1501, 10752},
      {"swt", 256, 1536},
      {"wavelet", 100, 104},
      {"mdct", 1000, 1024},
      {"fourier:factor=3", 7, 21},
      {" jump + heaviside ", 5, 10}};
  for (const auto& [spec, length, atoms] : sizes) {
    BOOST_CHECK_EQUAL(dictionary(spec, length)->rows(), length);
    BOOST_CHECK_EQUAL(dictionary(spec, length)->columns(), atoms);
  }
}

BOOST_AUTO_TEST_CASE(a_short_signal_sees_the_first_rows_of_a_longer_dictionary) {
  for (const char* spec : {"wavelet:levels=4", "swt:levels=4", "wp:depth=4", "cp:depth=4"}) {
    const Matrix whole = entries_of(*dictionary(spec, 32));
    const Values cut = entries_of(*dictionary(spec, 21)).values;
    BOOST_CHECK_EQUAL(distance(cut, Values(whole.values.data(), &whole.values[21 * whole.columns])),
                      0);
    for (std::size_t j = 0; j < whole.columns; ++j) {
      double squares = 0;
      for (std::size_t i = 0; i < 32; ++i) squares += whole(i, j) * whole(i, j);
      BOOST_CHECK_CLOSE(squares, 1, 1e-10);
    }
  }
}

BOOST_AUTO_TEST_CASE(bad_specs_say_what_is_valid) {
  const std::vector<std::pair<const char*, const char*>> refusals{
      {"chirplet", "heaviside"},       {"dct+", "choose from"},
      {"wp:filter=db99", "coif5"},     {"cp:deep=3", "takes depth"},
      {"cp:depth=-1", "whole number"}, {"cp:depth=64", "from 0 to"},
      {"dct:factor=0", "from 1 to"},   {"mdct:window=6", "multiple of 4"},
      {"cp:depth=1,depth=2", "twice"}};
  for (const auto& [spec, words] : refusals)
    BOOST_CHECK_EXCEPTION((void)dictionary(spec, 64), InputError, Mentions{words});
  BOOST_CHECK_EXCEPTION((void)dictionary("cp", Shape{8, 8}), InputError,
                        Mentions{"two-dimensional"});
}

BOOST_AUTO_TEST_CASE(an_atom_has_its_energy_at_its_tile_s_samples) {
  constexpr std::size_t length = 512;
  constexpr double turn = 2 * std::numbers::pi / length;
  for (const char* spec :
       {"wp:depth=4", "wp:filter=db4,depth=4", "wp:filter=coif2,depth=3", "wavelet:levels=5",
        "swt:levels=4", "cp:depth=4", "mdct:window=64", "dirac"}) {
    const DictionaryPart part = dictionary_parts(spec, {Sides{length}})[0];
    for (std::size_t index = 3; index < part.atoms->columns(); index += 37) {
      const Tile tile = atom_tile(part, index).value();
      if (tile.duration == length) continue;
      Values atom(length);
      part.atoms->column(index, atom);
      // The centre of energy on the circle, as seen from the middle of the tile.
      std::complex<double> centre;
      for (std::size_t i = 0; i < length; ++i)
        centre += std::polar(atom[i] * atom[i], turn * (static_cast<double>(i) - tile.start -
                                                        (tile.duration - 1) / 2));
      BOOST_CHECK_MESSAGE(std::abs(std::arg(centre)) / turn <= 0.5 * tile.duration,
                          spec << ", atom " << index);
    }
  }
}

BOOST_AUTO_TEST_CASE(an_atom_has_its_energy_at_its_tile_s_frequencies) {
  const OperatorPtr cosines = dct(256);
  for (const char* spec : {"wp:depth=4", "cp:depth=3", "wavelet", "swt", "mdct:window=64", "dst"}) {
    const DictionaryPart part = dictionary_parts(spec, {Sides{256}})[0];
    for (const std::size_t index : {part.atoms->columns() - 41, part.atoms->columns() - 150}) {
      Values atom(256);
      part.atoms->column(index, atom);
      const Values spectrum = transpose_times(*cosines, atom);
      double centre = 0;
      for (std::size_t k = 0; k < 256; ++k)
        centre += spectrum[k] * spectrum[k] * static_cast<double>(k) / 512;
      const Tile tile = atom_tile(part, index).value();
      BOOST_CHECK_LT(std::abs(centre - tile.frequency - tile.bandwidth / 2),
                     tile.bandwidth / 2 + 0.02);
    }
  }
}

BOOST_AUTO_TEST_CASE(carbon_is_six_packets) {
  BOOST_CHECK_CLOSE(
      basis_pursuit(dictionary("wp", 128), test_signal("carbon", 128).samples).objective, 6, 1e-6);
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(reference_transforms, *boost::unit_test::precondition(has_reference_data))

BOOST_AUTO_TEST_CASE(analysis_matches_the_reference) {
  const Values x = read_values("transforms/input.txt");
  const auto rows = read_rows("transforms/index.csv");
  BOOST_CHECK_EQUAL(rows.size(), 12U);
  for (const auto& [name, spec, last] : rows)
    BOOST_CHECK_LT(distance(transpose_times(*dictionary(spec, x.size()), x),
                            read_values("transforms/" + name)),
                   1e-10);
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(reference_problems, *boost::unit_test::precondition(has_reference_data))

BOOST_AUTO_TEST_CASE(bpfig_signals_and_optima_match_the_reference) {
  const auto rows = read_rows("bpfig/reference.csv");
  BOOST_CHECK_EQUAL(rows.size(), 13U);
  for (const auto& [name, spec, optimum] : rows) {
    const TestSignal signal = test_signal(name);
    BOOST_CHECK_EQUAL(signal.dictionary, spec);
    BOOST_CHECK_LT(distance(signal.samples, read_values("bpfig/" + name + ".txt")), 1e-10);
    const OperatorPtr phi = dictionary(spec, signal.samples.size());
    const Recovery result = basis_pursuit(phi, signal.samples);
    BOOST_CHECK(result.status == Status::optimal);
    BOOST_CHECK_LE(certificate_error(*phi, signal.samples, {}, result), 1e-8);
    BOOST_CHECK_LT(std::abs(result.objective / std::stod(optimum) - 1), 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(a_real_recording_is_certified_whole_cut_and_rescaled) {
  const Values whole = read_values("signals/hochnmr.txt");
  Values tiny = whole;
  for (double& sample : tiny) sample *= 1e-12;
  for (const Values& b : {whole, Values(whole.begin(), whole.begin() + 1501), tiny}) {
    const OperatorPtr phi = dictionary("cp:depth=6+dirac", b.size());
    const Recovery result = basis_pursuit(phi, b);
    BOOST_CHECK(result.status == Status::optimal);
    BOOST_CHECK_LE(certificate_error(*phi, b, {}, result), 1e-8);
  }
}

BOOST_AUTO_TEST_SUITE_END()
