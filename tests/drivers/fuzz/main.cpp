// The libFuzzer entry points. The program's name, fuzz_NAME, picks the parser.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <fstream>

#include "parsers.hpp"

namespace {
krylp::test::FuzzedParser chosen;
}

extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** arguments) {
  for (const auto& parser : krylp::test::fuzzed_parsers()) {
    if (std::string_view((*arguments)[0]).ends_with(parser.name)) chosen = parser;
  }
  const char* const corpus = std::getenv("KRYLP_FUZZ_SEEDS");
  for (std::size_t k = 0; corpus != nullptr && k < chosen.seeds.size(); ++k) {
    std::ofstream(std::string(corpus) + "/seed" + std::to_string(k), std::ios::binary)
        << chosen.seeds[k];
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  (void)chosen.accepts({data, data + size});
  return 0;
}
