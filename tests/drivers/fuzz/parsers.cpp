#include "parsers.hpp"

#include <boost/crc.hpp>
#include <krylp/dictionary.hpp>
#include <krylp/error.hpp>

#include "formats/matrix.hpp"
#include "formats/model.hpp"
#include "formats/signal_output.hpp"

namespace krylp::test {
namespace {

void read_signal(const std::string& bytes) {
  formats::Notes notes;
  formats::SignalOptions options;
  if (bytes.size() % 7 == 0) options.channel_axis = formats::ChannelAxis::first;
  (void)formats::parse_signal({"fuzz", bytes}, options, notes);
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

/// Little-endian numbers of `size` bytes each.
std::string packed(std::size_t size, std::initializer_list<std::size_t> numbers) {
  std::string bytes;
  for (const std::size_t number : numbers) {
    for (std::size_t k = 0; k < size; ++k) bytes += static_cast<char>(number >> (8 * k));
  }
  return bytes;
}

/// An archive of one member, which is stored as it is.
std::string zipped(const std::string& name, const std::string& contents) {
  boost::crc_32_type sum;
  sum.process_bytes(contents.data(), contents.size());
  const std::string header = packed(2, {20, 0, 0, 0, 33}) +
                             packed(4, {sum.checksum(), contents.size(), contents.size()}) +
                             packed(2, {name.size(), 0});
  const std::string member = "PK\3\4" + header + name + contents;
  const std::string entry =
      "PK\1\2" + packed(2, {20}) + header + packed(2, {0, 0, 0}) + packed(4, {0, 0}) + name;
  return member + entry + "PK\5\6" + packed(2, {0, 0, 1, 1}) +
         packed(4, {entry.size(), member.size()}) + packed(2, {0});
}

std::string encoded(const std::string& path, const formats::Signal& signal) {
  formats::Notes losses;
  return formats::encode_signal(path, signal, losses);
}

/// x = 1, in MATLAB's level 5 format.
std::string matlab_scalar() {
  std::string bytes = "MATLAB 5.0 MAT-file";
  bytes.resize(124, ' ');
  return bytes + packed(2, {0x100}) + "IM" +
         packed(4, {14, 56, 6, 8, 6, 0, 5, 8, 1, 1, 0x10001, 'x', 9, 8, 0, 0x3FF00000});
}

/// s.a = 1.
std::string matlab_struct() {
  return matlab_scalar().substr(0, 128) +
         packed(4, {14, 120, 6, 8, 2, 0, 5, 8, 1, 1, 0x10001, 's', 0x40005, 2, 0x20001,   'a', 14,
                    56, 6,   8, 6, 0, 5, 8, 1, 1, 1, 0,       9,   8,       0, 0x3FF00000});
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
  const formats::Signal image{{0, 10, 20, 255, 7, 9}, {2, 3}, 0, 8};
  const formats::Signal sound{{0, 0.5, -0.25, 0.125}, {}, 8000, 16};
  const formats::Signal colour{{0, 10, 20, 255, 7, 9}, {2, 1}, 0, 8, 3};
  const formats::Signal volume{{0, 10, 20, 255, 7, 9}, {3, 1, 2}, 0, 16};
  return {
      {"table",
       read_table,
       {"# title\ntime;\"level\"\r\n0;1,5\r\n1;-2,25e3\r\n2;1.234,5\r\n",
        ",0\n0,1.5\n1,2D-3\n2,+4\n",
        "x =\n\n 1.0e+03 *\n Columns 1 through 2\n 1 2\n Column 3\n 3\n", "array([[1.],\n [2.]])",
        "(1+2j)\n(3-4.5e1j)\n", "[1] 1 2\n[3] 4\n",
        std::string("\xFF\xFE"
                    "1\0\n\0",
                    6)}},
      {"npy", read_signal, {encoded("a.npy", image), encoded("a.npy", sound)}},
      {"image",
       read_signal,
       {encoded("a.png", image), encoded("a.pgm", image), "P2\n# c\n2 1\n300\n1 299\n"}},
      {"wav", read_signal, {encoded("a.wav", sound), encoded("a.wav", image)}},
      {"jpeg", read_signal, {encoded("a.jpg", image), encoded("a.jpg", colour)}},
      {"tiff",
       read_signal,
       {encoded("a.tif", image), encoded("a.tif", colour), encoded("a.tif", volume)}},
      {"sound", read_signal, {encoded("a.flac", sound), encoded("a.aiff", sound)}},
      {"npz", read_matrix, {zipped("a.npy", encoded("a.npy", image))}},
      {"mat",
       read_matrix,
       {matlab_scalar(), matlab_struct(),
        packed(4, {0, 1, 1, 0, 2}) + packed(2, {'x'}) + packed(4, {0, 0x3FF00000})}},
      {"matrix",
       read_matrix,
       {"%%MatrixMarket matrix coordinate real symmetric\n%\n2 2 2\n1 1 1.5\n2 1 -1\n",
        "%%MatrixMarket matrix array integer skew-symmetric\n2 2\n3\n", ",a,b\nr,1,2\ns,3,4\n",
        "400nm,lot # 2,b\n1,2,True\n3,4,False # c\n"}},
      {"mps",
       read_model,
       {"NAME t\nOBJSENSE MAX\nROWS\n N c\n L a\n E b\nCOLUMNS\n m 'MARKER' 'INTORG'\n x c 1 a 2\n "
        "m 'MARKER' 'INTEND'\n y b 1\nRHS\n r a 4 c 1\nRANGES\n r b -1\nBOUNDS\n UP b x -1\n FR b "
        "y\nENDATA\n",
        "ROWS\n N  C\n G  R 1\nCOLUMNS\n    X 1       C                   2.   R 1                 "
        "1.\nENDATA\n",
        "ROWS\n N c\nCOLUMNS\n x c 1\nQUADOBJ\n x x 2\n x y 1\nQMATRIX\n x x 2\n x y 1\n y x "
        "1\nQSECTION c\nENDATA\n"}},
      {"lp",
       read_model,
       {"\\* t *\\\nMaximize\n o: 2x - 3 y[1] + 1\nSubject To\n a: -1 <= x + y[1] <= 1e2\n x - 2 "
        ">= -inf\nBounds\n x free\n 0 <= y[1] <= 4\nBinary\n z\nEnd\n",
        "min\n x - [ -2 x^2 + 3 x * y ] / 2 + [y^2]/2\nst\n x >= 1\nEnd\n"}},
      {"spec",
       read_spec,
       {"wp:filter=db4,depth=2+dct:factor=3+mdct:window=8", "swt:levels=1+cp+jump"}}};
}

}  // namespace krylp::test
