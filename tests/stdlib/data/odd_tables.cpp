// Tables with more in them than data, or less.
#include "scratch.hpp"

using namespace prox;
using namespace prox::testing;

namespace {

const std::string flats = "A,52.5,2,1210\nB,80,3,1999\nC,31.25,1,1450\nD,120.75,5,3100\n";
const std::string flats_shown = "<A> 52.5 2 1210; <B> 80 3 1999; <C> 31.25 1 1450; <D> 120.75 5 3100";
const std::string flats_header = "flat,area,rooms,price\n";
const std::string flats_named = "flat area rooms price: " + flats_shown;

}  // namespace

TEST_CASE("a header of numbers") {
  check_loads({
      {"years.csv", "flat,2024,2023,2022\n" + flats, "flat 2024 2023 2022: " + flats_shown},
      {"censuses.csv", "flat,2010,2015,2020\n" + flats, "flat 2010 2015 2020: " + flats_shown},
      {"codes.csv", ",101,205,307\n" + flats, "_ 101 205 307: " + flats_shown},
      {"bands.csv",
       "k,400.5,410.5,420.5\na,0.3,0.7,0.2\nb,0.1,0.5,0.4\n",
       "k 400.5 410.5 420.5: <a> 0.3 0.7 0.2; <b> 0.1 0.5 0.4",
       {},
       "taken for the header"},
      {"doubtful.csv",
       "flat,400.5,410.5,420.5\n" + flats,
       "<flat> 400.5 410.5 420.5; " + flats_shown,
       {},
       "taken for data"},
      {"told.csv", "flat,1,2,3\n" + flats, "<flat> 1 2 3; " + flats_shown, {.header = false}},
      {"pandas.csv", "0,1,2\n0.5,1.5,9.5\n2.5,7.5,3.5\n", "0 1 2: 0.5 1.5 9.5; 2.5 7.5 3.5", {}, "header"},
      {"series.csv", "0\n10.5\n12.25\n11.5\n", "0; 10.5; 12.25; 11.5", {}, "header"},
      {"no header.csv", flats, flats_shown},
      {"counting.csv", "0,1,2\n3,4,5\n6,7,8\n", "0 1 2; 3 4 5; 6 7 8"},
  });
}

TEST_CASE("numbers in labels do not choose the separator") {
  check_loads({
      {"zones.csv", "Zone 1,5\nZone 2,7\nZone 3,9\n", "<Zone 1> 5; <Zone 2> 7; <Zone 3> 9"},
      {"named.csv", "fare zone,n\nZone 1,5\nZone 2,7\n", "fare zone n: <Zone 1> 5; <Zone 2> 7"},
      {"lists.csv", "id,tags\n1,3|4|5\n2,6|7|8\n3,1|2|9\n", "id tags: 1 <3|4|5>; 2 <6|7|8>; 3 <1|2|9>"},
      {"routes.txt", "route\nOslo - Bern\nRome - Lima\n", "route: <Oslo - Bern>; <Rome - Lima>"},
      {"column.csv", "zone\nZone 1\nZone 2\nZone 3\n", "zone: <Zone 1>; <Zone 2>; <Zone 3>"},
  });
}

TEST_CASE("pandas' row numbers") {
  check_loads({
      {"filtered.csv", ",v\n0,1.5\n3,2.5\n4,9\n", "v: 1.5; 2.5; 9", {}, "index = true"},
      {"shuffled.csv", ",v\n2,1.5\n0,2.5\n1,9\n", "v: 1.5; 2.5; 9", {.index = true}},
      {"kept.csv", ",v\n2,1.5\n0,2.5\n1,9\n", "_ v: 2 1.5; 0 2.5; 1 9", {.index = false}},
      {"ages.csv", ",v\n20,1.5\n30,2.5\n40,9\n", "_ v: 20 1.5; 30 2.5; 40 9", {}, "kept as data"},
      {"read back.csv", "Unnamed: 0,v\n0,1.5\n1,2.5\n", "Unnamed: 0 v: 0 1.5; 1 2.5", {}, "index = true"},
  });
}

TEST_CASE("totals are found by their sums") {
  const std::string table = flats_header + flats, sums = ",284.5,11,7759\n";
  for (const std::string label : {"", "All", "Total (4 flats)", "合計", "Yhteensä"})
    check_loads({{label + ".csv", fmt::format("{}{}{}", table, label, sums), flats_named, {}, "line 6"}});
  check_loads({
      {"on top.csv", flats_header + "Total" + sums + flats, flats_named, {}, "rows below"},
      {"mean.csv", table + "Average,71.13,2.75,1939.75\n", flats_named, {}, "averages"},
      {"groups.csv",
       "k,v\na,125\nb,317\nSubtotal,442\nc,208\nd,731\nSubtotal,939\nTotal,1381\n",
       "k v: <a> 125; <b> 317; <c> 208; <d> 731",
       {},
       "2 more"},
      {"told.csv", table + "Total" + sums, flats_named, {.totals = true}},
      {"kept.csv", table + "Total" + sums, flats_named + "; <Total> 284.5 11 7759", {.totals = false}},
      {"group.csv", "k,v\nAML,9\nALL,2\nALL,3\nALL,14\n", "k v: <AML> 9; <ALL> 2; <ALL> 3; <ALL> 14"},
      {"chance.csv", "k,v\na,1\nb,2\nc,3\n", "k v: <a> 1; <b> 2; <c> 3"},
  });
}

TEST_CASE("notes, comments and empty rows") {
  const std::string table = flats_header + flats;
  check_loads({
      {"source.csv", table + "\nSource: the land registry\n* Prices are monthly\n", flats_named},
      {"padded.csv", table + ",,,\nAll prices are in euros,,,\n", flats_named, {}, "notes = true"},
      {"told.csv", table + ",,,\nAll prices are in euros,,,\n", flats_named, {.notes = true}},
      {"second table.csv", table + "\nSource: the land registry\n2023,17\n", flats_named, {}, "notes = true"},
      {"sentence.csv", table + "All prices are in euros.,,,\n", flats_named, {}, "notes = true"},
      {"count.csv", table + "(4 rows)\n", flats_named, {.notes = true}},
      {"unknown.csv", table + "The old mill,,,\n", flats_named + "; <The old mill> nan nan nan"},
      {"blank.csv", "v\n1.5\n\n4.5\n", "v: 1.5; 4.5", {}, "line 3 is empty"},
      {"missing.csv", "v\n1.5\n\n4.5\n\n", "v: 1.5; nan; 4.5", {.spacers = false}},
      {"bare row.csv", "a,b\n1,2\n,\n7,4\n", "a b: 1 2; nan nan; 7 4", {.spacers = false}},
      {"pencil.csv",
       "item,n\npen,1\n# 2 pencil,3\nink,9\n",
       "item n: <pen> 1; <# 2 pencil> 3; <ink> 9",
       {},
       "comments = true"},
      {"struck out.csv",
       "item,n\npen,1\n# cap,3\nink,9\n",
       "item n: <pen> 1; <ink> 9",
       {},
       "comments = false"},
      {"hashes.csv", "item,n\npen,1\n# cap,3\n", "item n: <pen> 1; <# cap> 3", {.comments = false}},
  });
}

TEST_CASE("currencies, and marks of a missing cell") {
  check_loads({
      {"reais.csv", "k;v\na;R$ 1.234,50\nb;R$ -2,25\n", "k v: <a> 1234.5; <b> -2.25"},
      {"codes.csv", "a,b,c\nCHF 12.50,3 kr,₩500\nCHF 7,9 kr,₩20\n", "a b c: 12.5 3 500; 7 9 20"},
      {"mixed.csv", "k,v\na,$5\nb,€7\n", "k v: <a> 5; <b> 7", {}, "not converted"},
      {"genes.csv", "k,v\nCAD1,5\nCAD2,7\n", "k v: <CAD1> 5; <CAD2> 7"},
      {"offices.csv", "a,b\n1,2.5\n2,n.a.\n9,..\n4,7\n", "a b: 1 2.5; 2 nan; 9 nan; 4 7"},
      {"dash.csv", "a,b\n1,2.5\n2,—\n9,$-\n", "a b: 1 2.5; 2 nan; 9 nan", {}, "missing = "},
      {"told.csv",
       "a,b\n1,2.5\n2,-\n-99,tbd\n",
       "a b: 1 2.5; 2 nan; nan nan",
       {.missing = {"-", "tbd", "-99"}}},
      {"signs.csv", "a,b\n1,-\n2,+\n", "a b: 1 <->; 2 <+>"},
  });
}
