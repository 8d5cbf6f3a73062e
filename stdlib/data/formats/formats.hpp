// One reader for each format. Each throws DataError.
#pragma once

#include "stdlib/data/input.hpp"

namespace prox::data {

Table read_csv(const Input& input, const LoadOptions& options);
Table read_xlsx(const Input& input, const LoadOptions& options);
Table read_npy(const Input& input);
Table read_npz(const Input& input, const LoadOptions& options);
Table read_mat(const Input& input, const LoadOptions& options);
Table read_matrix_market(const Input& input);
Matrix read_png(const Input& input);
Matrix read_pgm(const Input& input);

// The files of one data set are read together, since they share their width and their first index.
Table read_libsvm(std::span<const Input> inputs);

// The most features on one of the first lines; 0 if the text is not in LIBSVM's format.
Index libsvm_features(std::string_view text);

}  // namespace prox::data
