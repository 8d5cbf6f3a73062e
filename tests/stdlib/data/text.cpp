#include "archives.hpp"
#include "scratch.hpp"
#include "solver/linalg/threads.hpp"

using namespace prox;
using namespace prox::testing;
using namespace std::string_literals;

namespace {

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text)
    bytes += little_endian(big_endian ? unit / 256 + unit % 256 * 256 : unit, 2);
  return bytes;
}

}  // namespace

TEST_CASE("every way of saving a table gives the same table") {
  const std::string same = "city área: <Köln> 1210.25; <Paris, 5e> -80";
  const std::string rows = "Köln,1210.25\n\"Paris, 5e\",-80\n";
  const std::string clean = "city,área\n" + rows;
  const std::u16string wide = u"city\tárea\r\nKöln\t1210.25\r\nParis, 5e\t-80\r\n";
  check_loads({
      {"clean.csv", clean, same},
      {"MARKED.CSV", "\xEF\xBB\xBF" + clean, same},
      {"packed.csv.gz", gzip(clean), same},
      {"packed twice.csv.gz", gzip("city,área\n") + gzip(rows), same},
      {"no extension", clean, same},
      {"excel.txt", utf16(u"\uFEFF" + wide, false), same},
      {"unmarked.txt", utf16(wide, true), same},
      {"german.csv", "city;\xE1rea\r\nK\xF6ln;1.210,25\r\nParis, 5e;-80\r\n", same, {}, "Windows-1252"},
      {"mac.csv", "city,\x87rea\rK\x9Aln,1210.25\r\"Paris, 5e\",-80", same, {.encoding = "mac-roman"}},
      {"accents apart.csv", "city,a\u0301rea\nKo\u0308ln,1210.25\n\"Paris, 5e\",-80", same},
      {"french.csv", "city;área\nKöln;1\u202F210,25 €\nParis, 5e;−80 €\n", same},
      {"accounts.csv", "city,área\nKöln,\"$1,210.25\"\n\"Paris, 5e\",($80)\n", same},
      {"swiss.tsv", "city\tárea\nKöln\t1'210.25\nParis, 5e\t80-\n", same},
      {"padded.csv", " city , área \n Köln , +1210.25 \n\n  \n \"Paris, 5e\" , -8e1\n,\n", same},
      {"pipes.dat", "city|área\nKöln|1.21025D+03\nParis, 5e|-80\n", same},
      {"aligned.txt", "  city   área\n  Köln\t1210.25\n\"Paris, 5e\"  -80 \n", same},
      {"declared.csv", "sep=;\ncity;área\nKöln;1210.25\nParis, 5e;-80\n", same},
      {"trailing.csv", "city,área,\nKöln,1210.25,\n\"Paris, 5e\",-80,\n", same},
      {"trailing rows.csv", "city,área\nKöln,1210.25,\n\"Paris, 5e\",-80,\n", same},
      {"offset.csv", ",,\n,city,área\n,Köln,1210.25\n,\"Paris, 5e\",-80\n", same},
      {"title.csv", "Flats for rent\n\n" + clean, same},
      {"padded title.csv", "Flats,\n,\n" + clean, same},
      {"details.csv", "Rows,2\nBy,me\n\n" + clean, same, {}, "line 1 is left out"},
      {"comments.csv", "# a, \"b\n#c\n" + clean + "# end\n#really\n", same},
      {"fenced.csv", "```csv\n" + clean + "```\n", same},
      {"skipped.csv", "1,2\n3,4\n" + clean, same, {.skip = 2}},
      {"totals.csv", clean + "Total,1130.25\n", same, {}, "line 4 is labelled"},
      {"write.table.txt", "\"city\" \"área\"\n\"1\" \"Köln\" 1210.25\n\"7\" \"Paris, 5e\" -80\n", same},
      {"write.csv", "\"\",\"city\",\"área\"\n\"1\",\"Köln\",1210.25\n\"7\",\"Paris, 5e\",-80\n", same},
      {"pandas.csv", ",city,área\n0,Köln,1210.25\n1,\"Paris, 5e\",-80\n", same},
  });
}

TEST_CASE("cells, headers and single columns") {
  check_loads({
      {"bare.csv", "1,2\n3,4", "1 2; 3 4"},
      {"one.csv", "7", "7"},
      {"exact.csv", "0.1,2.2250738585072011e-308,9007199254740993,-inf",
       "0.1 2.225073858507201e-308 9007199254740992 -inf"},
      {"missing.csv", "a,b,c\n1,,NA\n?,NaN,2\nnull,#N/A,3\n", "a b c: 1 nan nan; nan nan 2; nan nan 3"},
      {"missing first.csv", "#N/A,1\n2,3\n", "nan 1; 2 3"},
      {"kinds.csv", "day,ok,share\n2024-01-31,Yes,7.1%\n31.01.2024,no,-5 %\n",
       "day ok share: <2024-01-31> 1 0.071; <31.01.2024> 0 -0.05"},
      {"quotes.csv", "a,b\n\"x\r\n\"\"y\"\"\",1\n5\" pipe,2\n\"\\\"r\\\"\",3\n\"C:\\\",4\n",
       "a b: <x\n\"y\"> 1; <5\" pipe> 2; <\"r\"> 3; <C:\\> 4"},
      {"colours.csv", "c,n\n#ff0000,1\n#00ff00,2\n", "c n: <#ff0000> 1; <#00ff00> 2"},
      {"labels last.data", "1,2,a\n3,4,b\n", "1 2 <a>; 3 4 <b>"},
      {"words.csv", "a,b\nx,z\n", "a b: <x> <z>"},
      {"phrases.csv", "name\nAda Lovelace\nEmmy Noether\n", "name: <Ada Lovelace>; <Emmy Noether>"},
      {"column.csv", "unit price\n1\n\"\"\n2\n", "unit price: 1; nan; 2"},
      {"column of commas.csv", "price\n1,5\n2\n", "price: 1.5; 2", {}, "one number"},
      {"told commas.csv", "1,5\n2,25\n", "1.5; 2.25", {.decimal = ","}},
      {"blank commas.txt", "1,5 2,5\n3,5 4\n", "1.5 2.5; 3.5 4"},
      {"savetxt.txt", "# x y\n1 2\n", "x y: 1 2"},
      {"units.csv", "a,b\nkg,m\n1,2\n3,4\n5,6\n", "a b: 1 2; 3 4; 5 6", {}, "units"},
      {"groups.csv", "size,,\na,b,c\n1,2,3\n4,5,6\n", "a b c: 1 2 3; 4 5 6"},
      {"bare title.csv", "Results,\n1,2\n3,4\n", "1 2; 3 4", {}, "title"},
      {"no unit.csv", "a,b\n-,$\n1,2\n3,4\n5,6\n", "a b: 1 2; 3 4; 5 6", {}, "units"},
      {"matlab.dat", "% two lines\n% of notes, here\n1 2\n3 4\n", "1 2; 3 4"},
      {"dashes.csv",
       "a,b,c\nx,-,-\nz,1,2\nw,3,4\n",
       "a b c: <x> nan nan; <z> 1 2; <w> 3 4",
       {},
       "read as missing"},
      {"corner.csv", ",v,w\nx,n.d.,1\nz,1,2\nw,3,4\n", "_ v w: <x> <n.d.> 1; <z> <1> 2; <w> <3> 4"},
      {"twins.csv", "k,k,v\na,b,n.d.\nc,d,1\ne,g,2\n", "k k v: <a> <b> <n.d.>; <c> <d> <1>; <e> <g> <2>"},
      {"gap.csv", "k,v\na,1\nb,2\n\nc,oops\nd,4\ne,5\n",
       "k v: <a> <1>; <b> <2>; <c> <oops>; <d> <4>; <e> <5>"},
      {"years.csv", "land,2020,2021\nx,1,2\n", "land 2020 2021: <x> 1 2", {}, "header"},
      {"numbered.csv", ",0,1\n0,5,6\n1,7,8\n", "0 1: 5 6; 7 8"},
      {"told header.csv", "1,2\n3,4\n", "1 2: 3 4", {.header = true}},
      {"told none.csv", "a,b\nc,d\n", "<a> <b>; <c> <d>", {.header = false}},
      {"told separator.csv", "1:2\n", "1 2", {.sep = ":"}},
      {"index of years.csv", ",v\n2001,5\n2002,6\n", "_ v: 2001 5; 2002 6"},
      {"shown elsewhere.csv", "a;b\n1.234;0,5\n", "a b: 1234 0.5"},
      {"customary.csv", "a;b\n1,234;5\n", "a b: 1.234 5", {}, "decimal"},
      {"settled.tsv", "a\tb\n1,234\t5\n", "a b: 1234 5", {.decimal = "."}},
      {"false total.csv", "a,b\nx,1\ny,2\nTotal,7\n", "a b: <x> 1; <y> 2; <Total> 7", {}, "kept"},
  });
}

TEST_CASE("a fault in a table is named with its place") {
  check_refuses({
      {"empty.csv", "", "is empty"},
      {"blank.csv", "\n,,\n", "no rows"},
      {"header.csv", "a,b\n", "no rows"},
      {"long.csv", "a,b\n1,2\n3,4,5\n6,7\n", "line 3, column 3"},
      {"short first.csv", "1\n2,3,4\n5,6,7\n", "line 2, column 2"},
      {"short row.csv", "a,b,c\n1,2\n3,4,5\n6,7,8\n", "line 2, column 3"},
      {"cut.csv", "a,b\n1,2\n3,4\n5", "line 4, column 2"},
      {"cut early.csv", "1,2\n3", "line 2, column 2"},
      {"open.csv", "a,b\n1,2\n3,\"x\n4,5\n", "line 3: the quote that opens column 2"},
      {"typo late.csv", "a,b\n1,2\r\n\r\n3,1O\n4,5\n", "line 4, column 2 holds \"1O\""},
      {"typo first.csv", "1O,2\n3,4\n5,6\n", "line 1, column 1 holds \"1O\""},
      {"word first.csv", "O.5,2.5,1\n3,4,1\n5,6,1\n", "line 1, column 1 holds \"O.5\""},
      {"groups.csv", "a,b\n1.5,2\n\"12,34.5\",2\n", "line 3, column 1"},
      {"two marks.tsv", "1.5\t1\n2.5\t1\n3,5\t1\n", "line 3, column 1 holds \"3,5\""},
      {"ambiguous.tsv", "a\tb\n1,234\t5\n", "decimal = "},
      {"ambiguous.csv", "a;b\n1.234;5\n", "decimal = "},
      {"half a unit.txt",
       "\xFF\xFE"
       "1\0\n\0"
       "2"s,
       "line 2: the file is cut short"},
      {"encoding.csv", "1", "unknown encoding", {.encoding = "klingon"}},
      {"separator.csv", "1", "one character", {.sep = "ab"}},
      {"binary", "\1\2\3\4", "neither text"},
      {"old.xls", "\xD0\xCF\x11\xE0", ".xlsx"},
      {"cut.csv.gz", gzip("1,2\n3,4\n").substr(0, 16), "cut short"},
  });
  CHECK(complaint("/no/such.csv").starts_with("cannot read /no/such.csv"));
}

TEST_CASE("threads agree on a large table, also where quotes hold line breaks") {
  constexpr Index rows = 40'000;
  const ThreadScope threads(3);
  Scratch scratch;
  for (const Index breaks : {0, 20}) {
    std::string text = "n,note,half\n";
    for (Index i = 0; i < rows; ++i) {
      text += fmt::format("{0},\"some{1} words, {0}\",{0}.5\n{2}", i, std::string(breaks, '\n'),
                          i % 2 ? "\r\n" : "");
    }
    const Table table = load_table(scratch.write("large.csv", text));
    REQUIRE(table.numbers.shape() == Shape{rows, 3});
    Index wrong = 0;
    for (Index i = 0; i < rows; ++i) {
      const auto n = static_cast<double>(i);
      wrong += table.numbers(i, 0) != n || table.numbers(i, 2) != n + 0.5 ||
               !table.text.at(1).cells[i].ends_with(fmt::format(" {}", i)) ||
               table.parts[0].lines[i] != 2 + i * (breaks + 1) + i / 2;
    }
    CHECK(wrong == 0);
    const Index last_line = 2 + rows * (breaks + 1) + rows / 2;
    CHECK(complaint(scratch.write("large.csv", text + "1,2\n")).find(fmt::format("line {},", last_line)) !=
          std::string::npos);
  }
}

TEST_CASE("a star stacks files in natural order") {
  Scratch scratch;
  scratch.write("[p]-10.csv", "id,v\nc,3\n");
  scratch.write("[p]-2.csv.gz", gzip("id,v\na,1\nb,2\n"));
  scratch.write("[p]-11.csv", "4,4\n");
  const Table table = load_table(scratch.path("[p]-*"));
  CHECK(show(table) == "id v: <a> 1; <b> 2; <c> 3; <4> 4");
  CHECK(table.row_names == std::vector<std::string>{"a", "b", "c", "4"});
  CHECK(table.parts.at(1).first_row == 2);
  scratch.write("[p]-12.csv", "v,id\n5,e\n");
  CHECK(complaint(scratch.path("[p]-*")).starts_with("column 1 is \"v\""));
  CHECK(complaint(scratch.path("none*")).starts_with("no file matches"));

  scratch.write("1.svm", "1 1:5\n");
  scratch.write("2.svm", "2 0:6 2:7\n");
  CHECK(show(load_table(scratch.path("*.svm"))) == "1 0 5 0; 2 6 0 7");
}

TEST_CASE("Matrix Market and LIBSVM") {
  const std::string matrix = "%%MatrixMarket matrix ";
  const std::string general = matrix + "coordinate real general\n";
  check_loads({
      {"general.mtx", general + "% note\n\n2 2 3\n1 2 1.5\n 2 1 -1\r\n1 2 1", "0 2.5; -1 0"},
      {"pattern", matrix + "coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", "0 1; 1 1"},
      {"skew.mtx", matrix + "COORDINATE integer skew-symmetric\n2 2 1\n2 1 3\n", "0 -3; 3 0"},
      {"diagonal.mtx", matrix + "coordinate real skew-symmetric\n1 1 1\n1 1 3\n", "3", {}, "line 3"},
      {"array.mtx", matrix + "array real general\n2 2\n1\n2\n3\n4\n", "1 3; 2 4"},
      {"triangle.mtx", matrix + "array real symmetric\n2 2\n1\n2\n3\n", "1 2; 2 3"},
      {"skew array.mtx", matrix + "array real skew-symmetric\n2 2\n5\n", "0 -5; 5 0"},
      {"vector.mtx", "%%MatrixMarket vector coordinate real general\n3 1\n2 7\n", "0; 7; 0"},
      {"plain.libsvm", "+1 3:2 1:.5 # note\n\n-1 qid:4\r\n", "1 0.5 0 2; -1 0 0 0"},
      {"unnamed", "1 2:3\n", "1 0 3"},
      {"from zero.svm", "1 0:4 1:5\n", "1 4 5", {}, "feature 0"},
      {"times.txt", "1 10:30\n2 11:45\n", "1 <10:30>; 2 <11:45>"},
  });
  check_refuses({
      {"outside.mtx", general + "2 2 1\n3 1 1\n", "line 3: the entry (3, 1)"},
      {"cut.mtx", general + "2 2 2\n1 1 1\n", "cut short"},
      {"extra.mtx", general + "2 2 1\n1 1 1\n2 2 1\n", "line 4: there are more"},
      {"typo.mtx", general + "2 2 1\n1 1 1O\n", "line 3: the value is \"1O\""},
      {"lying.mtx", general + "2 2 2000000000\n", "cut short"},
      {"hollow.mtx", general + "2 2000000000 0\n", "limit"},
      {"vast.mtx", matrix + "array real general\n99999999999 99999999999\n", "limit"},
      {"doubled.mtx", matrix + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", "both"},
      {"complex.mtx", matrix + "array complex general\n1 1\n1 2\n", "is complex"},
      {"label.svm", "1 1:1\n1,2 1:1\n", "line 2: the label"},
      {"twice.svm", "1 1:1 1:2\n", "given twice"},
      {"cut.svm", "1 1:1 2:", "line 1: \"2:\""},
      {"far.svm", "1 99999999999:1\n", "limit"},
  });
}
