// Values as bytes, between processes of one program on machines of one kind.
#pragma once

#include "stdlib/constants/constant.hpp"

namespace prox::checking {

class Message {
 public:
  explicit Message(std::string bytes = {}) : bytes_(std::move(bytes)) {}
  const std::string& bytes() const { return bytes_; }

  Message& put(Index number);
  Message& put(std::string_view text);
  Message& put(const std::vector<std::string>& texts);
  Message& put(const std::vector<bool>& flags);
  Message& put(const Matrix& numbers);
  Message& put(const constants::Constant& value);

  Index take_index();
  std::string take_text();
  std::vector<std::string> take_texts();
  std::vector<bool> take_flags();
  Matrix take_matrix();
  constants::Constant take_constant();

 private:
  template <class T>
  void put_array(std::span<const T> values);
  template <class T>
  std::vector<T> take_array();

  std::string bytes_;
  std::size_t taken_ = 0;
};

}  // namespace prox::checking
