// How results and plans are put into words, for the terminal and the page alike.
#pragma once

#include "lang/embed/explanation.hpp"
#include "lang/embed/outcome.hpp"

namespace prox {

std::string number_text(double value, int digits = 6);
std::string duration_text(double seconds);
// The whole time, and then its parts in brackets.
std::string times_text(const Seconds& seconds);
std::string gap_text(const Outcome& result);

// The name or number of an entry, or of its row and its column. Positions go column by column.
std::string entry_label(Shape shape, const Names& row_names, const Names& col_names, Index position);

// The same entries, with no low-rank part.
Matrix stored_whole(const Matrix& value);
Index count_nonzeros(const Matrix& value);

// "A minimisation in 11 unknowns, proven convex."
std::string model_kind(const Explanation& explanation);
std::string term_source(const ExplainedTerm& term, const Sources& sources);
std::string term_role(const ExplainedTerm& term);

}  // namespace prox
