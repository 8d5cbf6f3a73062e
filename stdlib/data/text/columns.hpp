// From cells to columns: numbers as people write them, yes and no, and text.
#pragma once

#include "stdlib/data/text/body.hpp"

namespace prox::data {

// Sets the values of a body's irregular columns, and moves those that are not numbers to the table's text.
class ColumnReader {
 public:
  ColumnReader(const Input& input, const Layout& layout, Body& body, Table& table)
      : input_(input), layout_(layout), body_(body), table_(table), decimal_(layout.decimal) {}

  void read_all();
  // After rows were left out, whose labels may have been a column's only text.
  void read_text_again();
  // Gives the cells of text their last form.
  void finish();

 private:
  using Cells = std::vector<std::string>;

  Index rows() const { return std::ssize(body_.lines); }
  double& value(Index row, Index column) const { return body_.values.get()[row * layout_.width + column]; }
  std::string cell_at(Index row, Index column, const Cells& cells) const;

  void find_decimal();
  char customary_decimal(std::string_view cell) const;
  void interpret(Index column, Cells& cells);
  std::string read_as_numbers(Index column, const Cells& cells);
  bool read_as_yes_and_no(Index column, const Cells& cells);
  void warn_of_currencies(Index column, const Cells& cells);

  const Input& input_;
  const Layout& layout_;
  Body& body_;
  Table& table_;
  char decimal_;
  bool warned_of_dash_ = false;
  bool warned_of_marks_ = false;
};

}  // namespace prox::data
