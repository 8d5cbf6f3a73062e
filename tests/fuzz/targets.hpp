// Each target takes any bytes. A refusal is fine; a crash or a broken promise is not.
#pragma once

#include <stdexcept>
#include <string_view>

namespace prox::fuzz {

void csv(std::string_view bytes);
void npy(std::string_view bytes);
void npz(std::string_view bytes);
void xlsx(std::string_view bytes);
void matrix_market(std::string_view bytes);
void libsvm(std::string_view bytes);
void image(std::string_view bytes);
void parser(std::string_view bytes);
void checker(std::string_view bytes);

inline void promise(bool kept, const char* what) {
  if (!kept) throw std::logic_error(what);
}

}  // namespace prox::fuzz
