#include "lang/divided/message.hpp"

#include <cstring>

namespace prox::checking {

Message& Message::put(Index number) {
  bytes_.append(reinterpret_cast<const char*>(&number), sizeof number);
  return *this;
}

Index Message::take_index() {
  Index number = 0;
  taken_ += bytes_.copy(reinterpret_cast<char*>(&number), sizeof number, taken_);
  return number;
}

template <class T>
void Message::put_array(std::span<const T> values) {
  put(std::ssize(values));
  if (!values.empty()) bytes_.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
}

template <class T>
std::vector<T> Message::take_array() {
  std::vector<T> values(take_index());
  taken_ += bytes_.copy(reinterpret_cast<char*>(values.data()), values.size() * sizeof(T), taken_);
  return values;
}

Message& Message::put(std::string_view text) {
  put_array<char>(text);
  return *this;
}

std::string Message::take_text() {
  const std::vector<char> letters = take_array<char>();
  return {letters.begin(), letters.end()};
}

Message& Message::put(const std::vector<std::string>& texts) {
  put(std::ssize(texts));
  for (const std::string& text : texts) put(text);
  return *this;
}

std::vector<std::string> Message::take_texts() {
  std::vector<std::string> texts(take_index());
  for (std::string& text : texts) text = take_text();
  return texts;
}

Message& Message::put(const std::vector<bool>& flags) { return put(std::string(flags.begin(), flags.end())); }

std::vector<bool> Message::take_flags() {
  const std::string flags = take_text();
  return {flags.begin(), flags.end()};
}

Message& Message::put(const Matrix& numbers) {
  const Matrix a = numbers.low_rank() ? constants::densify(numbers) : numbers;
  put(a.rows()).put(a.cols()).put(static_cast<Index>(a.order()));
  put_array(a.values());
  put_array(std::span(a.starts(), a.is_sparse() ? a.lines() + 1 : 0));
  put_array(std::span(a.indices(), a.is_sparse() ? a.stored() : 0));
  return *this;
}

Matrix Message::take_matrix() {
  const Shape shape{take_index(), take_index()};
  const auto order = static_cast<Order>(take_index());
  std::vector<double> values = take_array<double>();
  std::vector<SparseIndex> starts = take_array<SparseIndex>(), indices = take_array<SparseIndex>();
  if (starts.empty()) return Matrix::dense(shape, std::move(values), order);
  return Matrix::sparse(shape, order, std::move(starts), std::move(indices), std::move(values));
}

Message& Message::put(const constants::Constant& value) {
  put(value.matrix)
      .put(Index{value.mask})
      .put(value.boolean_columns ? *value.boolean_columns : std::vector<bool>());
  for (const auto& names : {value.row_names, value.col_names})
    put(names ? *names : std::vector<std::string>());
  put(value.text ? std::ssize(*value.text) : 0);
  for (const auto& [col, text] : value.text ? *value.text : constants::TextColumns())
    put(col).put(text->cells).put(text->reason).put(Index{text->also_numbers});
  return *this;
}

constants::Constant Message::take_constant() {
  constants::Constant value(take_matrix());
  value.mask = take_index() != 0;
  value.mark_booleans(take_flags());
  value.row_names = constants::make_names(take_texts());
  value.col_names = constants::make_names(take_texts());
  constants::TextColumns text;
  for (Index left = take_index(); left > 0; --left) {
    const Index col = take_index();
    text[col] = std::make_shared<const constants::Text>(
        constants::Text{take_texts(), take_text(), take_index() != 0});
  }
  if (!text.empty()) value.text = std::make_shared<const constants::TextColumns>(std::move(text));
  return value;
}

}  // namespace prox::checking
