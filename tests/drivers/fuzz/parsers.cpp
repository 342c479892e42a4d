#include "parsers.hpp"

#include <krylp/dictionary.hpp>
#include <krylp/error.hpp>

#include "formats/matrix.hpp"
#include "formats/model.hpp"
#include "formats/signal.hpp"

namespace krylp::test {
namespace {

void read_signal(const std::string& bytes) {
  formats::Notes notes;
  (void)formats::parse_signal({"fuzz", bytes}, {}, notes);
}

void read_table(const std::string& bytes) {
  formats::Notes notes;
  try {
    (void)formats::parse_signal(
        {"fuzz", bytes},
        {{',', bytes.size() % 2 * 5, 0}, bytes.size() % 3 == 0 ? "all" : "2", true}, notes);
  } catch (const InputError&) {
    notes.clear();
  }
  read_signal(bytes);
}

void read_matrix(const std::string& bytes) {
  formats::Notes notes;
  (void)formats::parse_matrix({"fuzz", bytes}, {}, notes);
}

void read_model(const std::string& bytes) {
  formats::Notes notes;
  (void)formats::parse_model({"fuzz", bytes}, true, notes);
}

void read_spec(const std::string& bytes) {
  // Long windows and merges are valid, and only slow.
  if (bytes.size() < 60 && bytes.find("window") == bytes.rfind("window"))
    (void)dictionary(bytes, 12);
}

}  // namespace

bool FuzzedParser::accepts(const std::string& bytes) const {
  try {
    parse(bytes);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

std::vector<FuzzedParser> fuzzed_parsers() {
  const formats::Signal image{{0, 10, 20, 255, 7, 9}, Shape{2, 3}, 0, 8};
  const formats::Signal sound{{0, 0.5, -0.25, 0.125}, {}, 8000, 16};
  return {
      {"table",
       read_table,
       {"# title\ntime;\"level\"\r\n0;1,5\r\n1;-2,25e3\r\n2;1.234,5\r\n",
        ",0\n0,1.5\n1,2D-3\n2,+4\n",
        "x =\n\n 1.0e+03 *\n Columns 1 through 2\n 1 2\n Column 3\n 3\n", "array([[1.],\n [2.]])",
        "[1] 1 2\n[3] 4\n",
        std::string("\xFF\xFE"
                    "1\0\n\0",
                    6)}},
      {"npy",
       read_signal,
       {formats::encode_signal("a.npy", image), formats::encode_signal("a.npy", sound)}},
      {"image",
       read_signal,
       {formats::encode_signal("a.png", image), formats::encode_signal("a.pgm", image),
        "P2\n# c\n2 1\n300\n1 299\n"}},
      {"wav",
       read_signal,
       {formats::encode_signal("a.wav", sound), formats::encode_signal("a.wav", image)}},
      {"matrix",
       read_matrix,
       {"%%MatrixMarket matrix coordinate real symmetric\n%\n2 2 2\n1 1 1.5\n2 1 -1\n",
        "%%MatrixMarket matrix array integer skew-symmetric\n2 2\n3\n", ",a,b\nr,1,2\ns,3,4\n"}},
      {"mps",
       read_model,
       {"NAME t\nOBJSENSE MAX\nROWS\n N c\n L a\n E b\nCOLUMNS\n m 'MARKER' 'INTORG'\n x c 1 a 2\n "
        "m 'MARKER' 'INTEND'\n y b 1\nRHS\n r a 4 c 1\nRANGES\n r b -1\nBOUNDS\n UP b x -1\n FR b "
        "y\nENDATA\n",
        "ROWS\n N  C\n G  R 1\nCOLUMNS\n    X 1       C                   2.   R 1                 "
        "1.\nENDATA\n"}},
      {"lp",
       read_model,
       {"\\* t *\\\nMaximize\n o: 2x - 3 y[1] + 1\nSubject To\n a: -1 <= x + y[1] <= 1e2\n x - 2 "
        ">= -inf\nBounds\n x free\n 0 <= y[1] <= 4\nBinary\n z\nEnd\n"}},
      {"spec",
       read_spec,
       {"wp:filter=db4,depth=2+dct:factor=3+mdct:window=8", "swt:levels=1+cp+jump"}}};
}

}  // namespace krylp::test
