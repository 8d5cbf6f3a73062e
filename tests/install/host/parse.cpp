// Prints a model as the formatter lays it out.
#include <cstdio>
#include <prox/syntax.hpp>

int main() { std::fputs(prox::format("var x\nminimize abs(x-1)").text.c_str(), stdout); }
