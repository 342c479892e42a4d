#include "fuzz/parsers.hpp"

#include "formats/numbers.hpp"
#include "support.hpp"

using namespace krylp;
using namespace krylp::test;

BOOST_AUTO_TEST_SUITE(parsers)

BOOST_AUTO_TEST_CASE(damaged_files_are_read_or_refused_and_nothing_else) {
  Random random(1);
  for (const FuzzedParser& parser : fuzzed_parsers()) {
    for (const std::string& seed : parser.seeds) {
      BOOST_CHECK_NO_THROW(parser.parse(seed));
      std::size_t refused = 0;
      for (int trial = 0; trial < 150; ++trial) {
        std::string bytes = seed;
        const std::size_t place = random.below(bytes.size());
        if (trial % 4 == 0) bytes.resize(place);
        if (trial % 4 == 1) bytes[place] = static_cast<char>(random.bits());
        if (trial % 4 == 2) bytes.erase(place, 1 + random.below(4));
        if (trial % 4 == 3) bytes.insert(place, seed.substr(random.below(seed.size()), 6));
        refused += parser.accepts(bytes) ? 0 : 1;
      }
      BOOST_CHECK_GT(refused, 0U);
    }
  }
}

BOOST_AUTO_TEST_CASE(numbers_in_every_spelling) {
  using formats::parse_local_number;
  for (const char* text :
       {"-1234.5", "-1.2345D+03", "\u22121234.50", "-1,234.5", "-1'234.5", "-.12345e4"})
    BOOST_CHECK_EQUAL(parse_local_number(text, '.').value_or(0), -1234.5);
  for (const char* text : {"+1234,5", "1.234,5", "1 234,5", "1,2345E3"})
    BOOST_CHECK_EQUAL(parse_local_number(text, ',').value_or(0), 1234.5);
  for (const char* text : {"", "-", "+-1", "38-3252", "1.2.3", "12,34", "0x10", "1e", "5%"})
    BOOST_CHECK(!parse_local_number(text, '.'));
  BOOST_CHECK(formats::parse_number("1e999") == infinity && formats::parse_number("1e-999") == 0);
}

BOOST_AUTO_TEST_SUITE_END()
