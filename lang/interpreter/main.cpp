#include "lang/interpreter/commands.hpp"

int main(int count, char** words) { return prox::cli::run_program({words + 1, words + count}); }
