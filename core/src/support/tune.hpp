#pragma once
#include <cstdio>
#include <cstdlib>
#define tune(name, value)                                                                         \
  ([]() -> double {                                                                               \
    static const double v = std::getenv("K_" name) ? std::atof(std::getenv("K_" name)) : (value); \
    return v;                                                                                     \
  }())
