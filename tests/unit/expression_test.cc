#include <layerfem/input/expression.h>
#include <layerfem/input/text.h>
#include <layerfem/problem/approximation.h>

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace layerfem {
namespace {

Expression in_x(const std::string &text) {
  return {{text, "test", "Test"}, {{"eps", 1e-12}}, {"x"}};
}

TEST(Expression, FollowsMathematicalConvention) {
  const std::map<std::string, double> at_three{
      {"-x^2", -9},           {"2^-x", 0.125},
      {"2^x^2", 512},         {"log(x)", std::log(3)},
      {"pi", M_PI},           {"if(0.1, x, 0)", 3},
      {"1d-1*x", 0.1 * 3},    {"SQRT (x + 1)", 2},
      {"x >= 3 ? 1 : 0", 1},  {"floor(x/2)", 1},
      {"pow(x, 2)", 9},       {"expm1(eps)", 1e-12 + 5e-25},
      {"6/x/2", 1},           {"coth(x)*tanh(x)", 1},
      {"erf(x) + erfc(x)", 1}};
  for (const auto &[text, value] : at_three)
    EXPECT_DOUBLE_EQ(in_x(text)({3}), value) << text;
}

TEST(Expression, KeepsTheDigitsOfAThinLayer) {
  const double x = 1 - 0x1p-41;
  EXPECT_DOUBLE_EQ(in_x("(x - 1)/eps")({x}), -0x1p-41 / 1e-12);
}

TEST(Expression, EitherEvaluatesOrRefusesRandomText) {
  const std::vector<std::string> words{"x", "1", "2.5", "e", "(", ")", ",",    "+",   "-", "*",
                                       "^", "?", ":",   "<", "=", " ", "sin(", "if(", "."};
  std::mt19937 random(1);
  unsigned accepted = 0;
  for (unsigned trial = 0; trial < 3000; ++trial) {
    std::string text;
    for (unsigned length = 1 + random() % 6; length > 0; --length)
      text += words[random() % words.size()];
    try {
      const Expression formula = in_x(text);
      ++accepted;
      EXPECT_EQ(exact_text(formula({0.5})), exact_text(in_x("(" + text + ")")({0.5}))) << text;
    } catch (const InputError &error) {
      EXPECT_EQ(std::string(error.what()).rfind("test: Test: ", 0), 0U) << text;
    }
  }
  EXPECT_GT(accepted, 100U);
}

TEST(Text, NumbersReadBackExactly) {
  std::mt19937_64 random(2);
  for (unsigned trial = 0; trial < 1000; ++trial) {
    const double value =
        std::ldexp(static_cast<double>(random()), static_cast<int>(random() % 600) - 300);
    EXPECT_EQ(std::stod(exact_text(value)), value);
  }
}

Profile fitted(const std::string &text) {
  return approximate(in_x(text), 0, 1, Yardstick::integral).profile;
}

TEST(Approximation, IntegratesRoughSources) {
  const std::map<std::string, double> integrals{
      {"x < 1/3 ? 1 : 4", 3},
      {"abs(x - 0.3)", 0.29},
      {"floor(100*x)", 49.5},
      {"x^(-1/4)", 4.0 / 3},
      {"exp((x - 1)/eps)/eps", 1},
      {"sin(x)/x", 0.946083070367183}, // Si(1)
      {"(1 - cos(x))/x^2", 0.946083070367183 - 1 + std::cos(1.0)},
      {"1 - tanh(x/1e-6)", 1e-6 * std::log(2.0)}};
  for (const auto &[text, integral] : integrals)
    EXPECT_NEAR(fitted(text).antiderivative(0)(1) / integral, 1,
                text.find("cos") == std::string::npos ? 1e-10 : 1e-7)
        << text;
}

TEST(Approximation, FindsPolynomialsAndJumpsExactly) {
  EXPECT_EQ(fitted("1 + 3*x^2").size(), 1U);
  EXPECT_EQ(fitted("1 + 3*x^2").degree(0), 2U);
  EXPECT_EQ(fitted("x < 0.3 ? x : 2").breaks(), (std::vector<double>{0, 0.3, 1}));
}

} // namespace
} // namespace layerfem
