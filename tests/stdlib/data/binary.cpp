#include "archives.hpp"
#include "scratch.hpp"
#include "stdlib/data/file_watch.hpp"
#include "stdlib/data/input.hpp"
#include "stdlib/data/write.hpp"

using namespace prox;
using namespace prox::testing;
using namespace std::string_literals;

namespace {

template <class T>
std::string raw(std::initializer_list<T> values) {
  return {reinterpret_cast<const char*>(values.begin()), values.size() * sizeof(T)};
}

std::string npy(const std::string& type, const std::string& shape, const std::string& bytes,
                bool fortran = false) {
  std::string header = fmt::format("{{'descr': {}, 'fortran_order': {}, 'shape': ({}), }}", type,
                                   fortran ? "True" : "False", shape);
  header.resize(118, ' ');
  return "\x93NUMPY\1\0"s + little_endian(header.size(), 2) + header + bytes;
}

std::string integers(std::initializer_list<std::int64_t> values) {
  return npy("'<i8'", fmt::format("{},", values.size()), raw(values));
}

std::string scipy(const std::string& format, Members members, bool compressed = false) {
  members.emplace_back("format.npy", npy("'|S3'", "", format));
  members.emplace_back("shape.npy", integers({2, 3}));
  return zip(members, compressed);
}

std::string lines(const std::string& format, const std::string& starts, const std::string& indices) {
  return scipy(format, {{"indptr.npy", starts}, {"indices.npy", indices}, {"data.npy", integers({1, 2, 3})}});
}

std::string mat_element(int type, const std::string& bytes) {
  return little_endian(type, 4) + little_endian(bytes.size(), 4) + bytes +
         std::string(-bytes.size() % 8, '\0');
}

std::string mat_array(int flags, const std::string& name, Shape shape, const std::string& elements) {
  return mat_element(14, mat_element(6, raw<int>({flags, 2})) +
                             mat_element(5, little_endian(shape.rows, 4) + little_endian(shape.cols, 4)) +
                             mat_element(1, name) + elements);
}

std::string workbook(const std::string& rows) {
  const std::string relation = "<Relationship Type='x/";
  return zip(
      {{"xl/workbook.xml",
        "<workbook><sheet name='Old' state='hidden' r:id='1'/><sheet name='Now' r:id='2'/></workbook>"},
       {"xl/_rels/workbook.xml.rels", "<all>" + relation + "worksheet' Id='1' Target='old'/>" + relation +
                                          "worksheet' Id='2' Target='/xl/now'/>" + relation +
                                          "sharedStrings' Id='3' Target='text'/>" + relation +
                                          "styles' Id='4' Target='styles'/></all>"},
       {"xl/old", "<sheet><row><c><v>7</v></c></row></sheet>"},
       {"xl/now", "<sheet>" + rows + "</sheet>"},
       {"xl/text",
        "<sst><si><r><t>d</t></r><r><t>ay</t></r><rPh><t>x</t></rPh></si><si><t>2,5</t></si></sst>"},
       {"xl/styles",
        "<s><numFmt numFmtId='164' formatCode='0 \"days\"'/><cellStyleXfs><xf numFmtId='14'/></cellStyleXfs>"
        "<cellXfs><xf numFmtId='164'/><xf numFmtId='14'/></cellXfs></s>"}},
      true);
}

std::string contents(const std::string& path) { return std::string(data::open_input(path).bytes); }

}  // namespace

TEST_CASE("NumPy's arrays and archives") {
  const std::string doubles = npy("'<f8'", "2, 2", raw({1.0, 2.0, 3.0, 4.5}));
  const std::string two = zip({{"A.npy", doubles}, {"b.npy", integers({5})}});
  std::string damaged = two;
  damaged[170] ^= 1;
  check_loads({
      {"doubles.npy", doubles, "1 2; 3 4.5"},
      {"packed.npy.gz", gzip(doubles), "1 2; 3 4.5"},
      {"fortran.npy", npy("'<f4'", "2L, 2L", raw<float>({1, 2, 3, 4.5}), true), "1 3; 2 4.5"},
      {"big.npy", npy("'>i2'", "2,", "\1\2\xFF\xFE"), "258; -2"},
      {"half.npy", npy("'<f2'", "3,", "\0\x3C\0\xC1\0\x7C"s), "1; -2.5; inf"},
      {"long.npy", npy(fmt::format("'<f{}'", sizeof(long double)), "1,", raw({0.25L})), "0.25"},
      {"scalar.npy", npy("'|u1'", "", "\xC8"), "200"},
      {"thin.npy", npy("'|b1'", "1, 2, 2", "\1\0\0\1"s), "1 0; 0 1"},
      {"records.npy", npy("[('shape', '|u1'), ('', '|V1'), ('n', '>i2')]", "2,", "\1 \1\2\3 \xFF\xFE"),
       "shape n: 1 258; 3 -2"},
      {"only.npz", zip({{"A.npy", doubles}}, true), "1 2; 3 4.5"},
      {"named.npz", two, "5", {.name = "b"}},
      {"csr.npz", lines("csr", integers({0, 2, 3}), integers({0, 2, 1})), "1 0 2; 0 3 0"},
      {"csc.npz", lines("csc", integers({0, 1, 1, 3}), integers({1, 0, 1})), "0 0 2; 1 0 3"},
      {"loose.npz", lines("csr", integers({0, 3, 3}), integers({2, 0, 2})), "2 0 4; 0 0 0"},
      {"coo.npz",
       scipy("coo",
             {{"row.npy", integers({0, 1})}, {"col.npy", integers({2, 0})}, {"data.npy", integers({1, 2})}}),
       "0 0 1; 2 0 0"},
      {"coords.npz",
       scipy("coo", {{"coords.npy", npy("'|u1'", "2, 2", "\0\1\2\0"s)}, {"data.npy", integers({1, 2})}}),
       "0 0 1; 2 0 0"},
      {"marked.npy", doubles, "1 nan; 3 4.5", {.missing = {"2"}}},
      {"dia.npz",
       scipy("dia", {{"offsets.npy", integers({1})}, {"data.npy", npy("'|u1'", "1, 3", "\1\2\3")}}, true),
       "0 2 0; 0 0 3"},
  });
  check_refuses({
      {"cut.npy", doubles.substr(0, 140), "cut short"},
      {"lying.npy", npy("'<f8'", "4611686018427387904, 4", ""), "cut short"},
      {"cube.npy", npy("'|u1'", "2, 2, 2", "12345678"), "3 dimensions"},
      {"complex.npy", npy("'<c8'", "", "12345678"), "complex numbers"},
      {"objects.npy", npy("'|O'", "", "12345678"), "pickled"},
      {"nested.npy", npy("[('a', '|u1', (2,))]", "1,", "12"), "not single numbers"},
      {"words.npy", npy("'<U2'", "", "12345678"), "not a real number"},
      {"several.npz", two, "name = \"A\""},
      {"absent.npz", two, "it holds \"A\", \"b\"", {.name = "c"}},
      {"damaged.npz", damaged, "does not unpack", {.name = "A"}},
      {"cut.npz", two.substr(0, 200), "cut short"},
      {"outside.npz", lines("csr", integers({0, 2, 3}), integers({0, 3, 1})), "lies outside"},
      {"backwards.npz", lines("csr", integers({0, 4, 3}), integers({0, 2, 1})), "do not fit"},
  });
}

TEST_CASE("arrays keep their order, and doubles are mapped") {
  guard_mapped_files();
  Scratch scratch;
  const Matrix mapped =
      load_table(scratch.write("a.npy", npy("'<f8'", "2, 2", raw({1.0, 2.0, 3.0, 4.0})))).numbers;
  CHECK(mapped.order() == Order::by_row);
  FILE* file = std::fopen(scratch.path("a.npy").c_str(), "r+b");  // a change to the file shows through
  REQUIRE(file != nullptr);
  CHECK(pwrite(fileno(file), raw({9.0}).data(), 8, 128) == 8);
  std::fclose(file);
  CHECK(mapped(0, 0) == 9);
  const Matrix csr =
      load_table(scratch.write("b.npz", lines("csr", integers({0, 2, 3}), integers({0, 2, 1})))).numbers;
  CHECK((csr.is_sparse() && csr.order() == Order::by_row));
}

TEST_CASE("booleans are known as such") {
  Scratch scratch;
  const auto booleans = [&](const std::string& bytes) {
    return load_table(scratch.write("a.npy", bytes)).booleans;
  };
  CHECK(booleans(npy("'|b1'", "2,", "\1\1")) == std::vector{true});
  CHECK(booleans(npy("'|u1'", "2,", "\1\1")).empty());
  CHECK(booleans(npy("[('n', '|u1'), ('ok', '|b1')]", "1,", "\1\1")) == std::vector{false, true});
}

TEST_CASE("a size past the limit is refused from the header") {
  std::string archive = zip({{"A.npy", integers({1})}}, true);
  archive.replace(22, 4,
                  "\xF0\xFF\xFF\xFF");  // the unpacked size, in the member's header and in the directory
  archive.replace(archive.find("PK\1\2") + 24, 4, "\xF0\xFF\xFF\xFF");
  std::string far = "<row><c r='XFD1'><v>1</v></c></row>";
  for (int row = 0; row < 17'000; ++row) far += "<row><c><v>1</v></c></row>";
  check_refuses({{"bomb.npz", archive, "limit of 2 GiB"},
                 {"far.xlsx", workbook(far), "limit"},
                 {"vast.pgm", "P5 40000 40000 255 ", "cut short"}});
}

TEST_CASE("MATLAB's files") {
  std::string header = "MATLAB 5.0 MAT-file";
  header.resize(124, ' ');
  const std::string file = header + "\0\1IM"s + mat_array(6, "A", {2, 2}, mat_element(2, "\1\2\3\4")) +
                           mat_array(5, "S", {2, 2},
                                     mat_element(5, raw({1, 0})) + mat_element(5, raw({0, 1, 2})) +
                                         mat_element(9, raw({0.5, 7.0}))) +
                           mat_array(4, "word", {1, 2}, mat_element(16, "hi"));
  check_loads({{"dense.mat", file, "1 3; 2 4", {.name = "A"}},
               {"sparse.mat.gz", gzip(file), "0 7; 0.5 0", {.name = "S"}}});
  check_refuses({{"several.mat", file, "\"A\", \"S\""},
                 {"word.mat", file, "as text", {.name = "word"}},
                 {"cut.mat", file.substr(0, 160), "cut short"},
                 {"lying.mat", header + "\0\1IM"s + mat_array(6, "A", {9000, 9000}, ""), "too small"}});
}

TEST_CASE("MATLAB's version 7.3, as Python saves it") {
  const std::string packed = PROX_SOURCE_DIR "/tests/stdlib/data/version73.mat.gz";
  const std::string file(data::gunzip(data::open_input(packed)).bytes);
  check_loads({{"row.mat", file, "3 0.5 -2", {.name = "y"}},
               {"packed.mat.gz", contents(packed), "1 2 3; 4 5 6", {.name = "A"}}});
  CHECK(load_table(packed, {.name = "keep"}).booleans == std::vector{true});
  check_refuses(
      {{"word.mat", file, "as text", {.name = "word"}}, {"cut.mat", file.substr(0, 900), "cut short"}});
}

TEST_CASE("a workbook's durations, fractions of a second and formulas, wherever its members are") {
  const auto book = [](const std::string& settings, const std::string& rows) {
    const std::string relation = "<Relationship Type='x/";
    return zip(
        {{"_rels/.rels", "<all>" + relation + "officeDocument' Id='1' Target='in/main.xml'/></all>"},
         {"in/main.xml", "<workbook>" + settings + "<sheet name='One' r:id='1'/></workbook>"},
         {"in/_rels/main.xml.rels", "<all>" + relation + "worksheet' Id='1' Target='../one'/>" + relation +
                                        "styles' Id='2' Target='styles'/></all>"},
         {"one", "<sheet>" + rows + "</sheet>"},
         {"in/styles",
          "<s><numFmt numFmtId='164' formatCode='[h]:mm'/><cellXfs><xf numFmtId='0'/><xf numFmtId='164'/>"
          "<xf numFmtId='46'/><xf numFmtId='22'/></cellXfs></s>"}});
  };
  const std::string formula = "<row><c><v>1</v></c><c><f>A1</f><v>0</v></c></row>";
  check_loads({
      {"durations.xlsx", book("", "<row><c s='1'><v>1.5</v></c><c s='2'><v>0.25</v></c></row>"), "1.5 0.25"},
      // 1/256 of a day is 337.5 seconds.
      {"fraction.xlsx", book("", "<row><c s='3'><v>45322.00390625</v></c><c><v>7</v></c></row>"),
       "<2024-01-31 00:05:37.500> 7"},
      {"zero.xlsx", book("", formula), "1 0"},
      {"unevaluated.xlsx",
       book("<calcPr fullCalcOnLoad='1'/>", formula),
       "1 <formula with no saved value: =A1>",
       {.header = false},
       "never evaluated"},
  });
}

TEST_CASE("Excel's workbooks") {
  const std::string book = workbook(
      "<row r='1'><c t='inlineStr'><is><t>A\ntitle</t></is></c></row>"
      "<row r='3'><c r='B3' t='s'><v>0</v></c><c t='str'><v>x</v></c><c t='str'><v>ok</v></c></row>"
      "<row><c r='B4' s='1'><v>45322</v></c><c><v>1.234</v></c><c t='b'><v>1</v></c></row>"
      "<row><c r='B5' s='1'><v>45322.75</v></c><c t='e'><v>#N/A</v></c></row>");
  check_loads({
      {"book.xlsx", book, "day x ok: <2024-01-31> 1.234 1; <2024-01-31 18:00:00> nan nan"},
      {"by name.xlsx", book, "7", {.sheet = "old"}},
      {"units.xlsx",
       workbook("<row><c t='str'><v>a</v></c><c t='str'><v>b</v></c></row><row><c t='str'><v>-</v></c>"
                "<c "
                "t='str'><v>kg</v></c></row><row><c><v>1</v></c><c><v>2</v></c></row><row><c><v>7</v></"
                "c><c><v>4</v></c></row>"),
       "a b: 1 2; 7 4",
       {},
       "units"},
      {"by number.xlsx", book, "7", {.sheet = "1"}},
      {"typed.xlsx", workbook("<row><c><v>1.234</v></c><c t='s'><v>1</v></c></row>"), "1.234 2.5"},
  });
  Scratch scratch;
  CHECK(load_table(scratch.write("book.xlsx", book)).parts[0].lines == std::vector<Index>{4, 5});
  check_refuses({
      {"absent.xlsx", book, "\"Old\", \"Now\"", {.sheet = "Next"}},
      {"formula.xlsx", workbook("<row><c><v>1</v></c></row><row><c><f>A1</f></c></row>"), "row 2, column 1"},
      {"empty.xlsx", workbook(""), "no rows"},
      {"broken.xlsx", workbook("<row>"), "XML"},
      {"string.xlsx", workbook("<row><c t='s'><v>9</v></c></row>"), "row 1, column 1"},
  });
}

TEST_CASE("images") {
  const std::string kept = PROX_SOURCE_DIR "/tests/fuzz/inputs/image/";
  check_loads({
      {"text.pgm", "P2\n# note\n2 2\n4\n0 1\n2 4\n", "0 0.25; 0.5 1"},
      {"bytes", "P5 2 1 1000\n\0\x0A\3\xE8"s, "0.01 1"},
      {"deep.png", contents(kept + "grey16"), fmt::format("{} 1", 32768.0 / 65535)},
      {"red and green.png", contents(kept + "rgba"), fmt::format("{} {}", 76.0 / 255, 150.0 / 255)},
      {"blue and white.png", contents(kept + "palette"), fmt::format("{} 1", 29.0 / 255)},
  });
  check_refuses({{"cut.png", contents(kept + "rgba").substr(0, 45), "cut short"},
                 {"bright.pgm", "P2 1 1 4 5", "white is 4"}});
}

TEST_CASE("what is written loads back") {
  Scratch scratch;
  const Matrix values = Matrix::dense({2, 3}, {0.1 + 0.2, -5e-324, 1.234, not_a_number, -infinity, 1e22});
  for (const Matrix& matrix : {values, values.transposed()}) {
    write_csv(scratch.path("a.csv"), matrix);
    write_npy(scratch.path("a.npy"), matrix);
    CHECK(show(load_table(scratch.path("a.csv"))) == show({matrix}));
    CHECK(show(load_table(scratch.path("a.npy"))) == show({matrix}));
  }
  write_npy(scratch.path("a.npy"), Matrix::column({1, 2}), 1);
  CHECK(contents(scratch.path("a.npy")).find("'shape': (2,)") != std::string::npos);
  write_npy(scratch.path("a.npy"), Matrix::scalar(1), 0);
  CHECK(contents(scratch.path("a.npy")).find("'shape': ()") != std::string::npos);
  write_png(scratch.path("a.png"), Matrix::dense({2, 2}, {-1, 0.2, not_a_number, 7}));
  CHECK(show(load_table(scratch.path("a.png"))) == "0 0; 0.2 1");
}

TEST_CASE("names stay text, and load back") {
  Scratch scratch;
  const std::string path = scratch.path("named.csv");
  const std::vector<std::string> formula{"=1+1"};
  write_csv(path, Matrix::scalar(-1), formula, formula);
  CHECK(contents(path) == ",'=1+1\n'=1+1,-1\n");
  for (const char* name : {"=cmd|'x'!A0", "+a", "-1", "@a", "'=a", "'a", "2020", "NA", "a,\"b\"\nc", "# a",
                           "#a", "a;b", "C:\\", "a\\\"b", "yes", "total"}) {
    const std::vector<std::string> names{name, "other"};
    write_csv(path, Matrix::dense({2, 2}, {1, 2, 3, 4}), names, names);
    CHECK(show(load_table(path)) == fmt::format("_ {0} other: <{0}> 1 3; <other> 2 4", name));
    write_csv(path, Matrix::column({1, 2}), {}, std::span(names).first(1));
    CHECK(show(load_table(path)) == fmt::format("{}: 1; 2", name));
  }
}

TEST_CASE("a write that fails is an error") {
  const Matrix one = Matrix::scalar(1);
  CHECK_THROWS_WITH_AS(write_csv("/dev/full", one), "cannot write /dev/full: No space left on device",
                       DataError);
  CHECK_THROWS_AS(write_npy("/dev/full", one), DataError);
  CHECK_THROWS_AS(write_png("/no/such/folder.png", one), DataError);
}
