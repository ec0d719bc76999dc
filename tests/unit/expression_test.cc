#include <layerfem/formula/approximation.h>
#include <layerfem/formula/expression.h>
#include <layerfem/input/text.h>

#include <gtest/gtest.h>

#include <array>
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

TEST(Expression, KnowsAProductOfAFunctionOfXAndOneOfT) {
  const auto at_first = [](const std::string &text) {
    Scope scope;
    scope.time = 1;
    return Expression({text, "test", "Test"}, scope, {"x"});
  };
  const std::map<std::string, double> from_one_to_three{{"sin(x)", 1},
                                                        {"t", 3},
                                                        {"(2 - t)*sin(x)", -1},
                                                        {"-(x*t)^2/(1 + x)/(1 + t)", 4.5},
                                                        {"x < 0.5 ? t : 0", 3},
                                                        {"x < 0.5 ? 0 : t*x", 3},
                                                        {"t > 5 ? 0 : x/t", 1.0 / 3},
                                                        {"t*(x < 0.5 && t < 4)", 3},
                                                        {"t > 4 ? x : 0", 1}};
  for (const auto &[text, ratio] : from_one_to_three)
    EXPECT_DOUBLE_EQ(at_first(text).at_time(3).ratio_to(at_first(text)).value_or(NAN), ratio)
        << text;
  for (const char *text :
       {"x + t", "1 + x*t", "sin(x*t)", "x < t", "x < 0.5 ? t : 1", "t < 2 ? x : 1",
        "x < 0.5 && t < 2 ? 0 : 1", "x*(t - 1)", "x*(t - 3)", "x*exp(-240*t)"})
    EXPECT_FALSE(at_first(text).at_time(3).ratio_to(at_first(text))) << text;
}

TEST(Expression, ReadsAChainAsARange) {
  const std::map<std::string, std::array<double, 4>> at_zero_to_three{
      {"0 < x < 2", {0, 1, 0, 0}},
      {"0 <= x < 2", {1, 1, 0, 0}},
      {"2 >= x > 0", {0, 1, 1, 0}},
      {"0 < x <= x*x < 2*x + 1", {0, 1, 1, 0}},
      {"0 < (x < 2) < 2", {1, 1, 0, 0}},
      {"(0 < x) < 1", {1, 0, 0, 0}},
      {"1 < 2*(0 < x < 2) < 3 or x > 2", {0, 1, 0, 1}},
      {"0 < x < 2 ? 5 : 1 < x < 3 ? 6 : 7", {7, 5, 6, 7}},
      {"if(-1 < -x + 1 <= 0, 4, max(0 < x < 3, 0))", {0, 4, 1, 0}},
      {"x > 0 AND x < 3 or(x == 0)", {1, 1, 1, 0}}};
  for (const auto &[text, values] : at_zero_to_three)
    for (unsigned x = 0; x < values.size(); ++x)
      EXPECT_EQ(in_x(text)({1.0 * x}), values[x]) << text << " at " << x;
  for (const char *text : {"0 < x > 1", "0 >= x <= 1", "x == 1 == 1", "0 < x == 1", "0 != x < 1"})
    EXPECT_THROW(in_x(text), InputError) << text;
}

// Values from the tables of Abramowitz and Stegun, chapters 7 and 9.
TEST(Expression, HasSpecialFunctions) {
  const std::map<std::string, double> at_one{{"besselj(0, x)", 0.7651976866},
                                             {"J1(x)", 0.4400505857},
                                             {"bessely(0, x)", 0.0882569642},
                                             {"y1(x)", -0.7812128213},
                                             {"besseli(2, x)", 0.1357476698},
                                             {"i0(-x)", 1.2660658778},
                                             {"k0(x)", 0.4210244382},
                                             {"besselk(1/2, x)", std::sqrt(M_PI / 2) / M_E},
                                             {"erfcx(x)", 0.4275835762},
                                             {"erfcx(1e9*x)", 1e-9 / std::sqrt(M_PI)},
                                             {"erfcx(100*x)/erfcx(100 - 1e-12)", 1},
                                             {"sech(x)", 2 / (M_E + 1 / M_E)},
                                             {"hypot(3*x, 4, 12)", 13},
                                             {"atan2(x, -1)", 0.75 * M_PI},
                                             {"heaviside(x) + heaviside(-x)", 1},
                                             {"heaviside(x - 1) + heaviside(x - 1, 2)", 2.5},
                                             {"-2**-x**2", -0.5}};
  for (const auto &[text, value] : at_one)
    EXPECT_NEAR(in_x(text)({1}) / value, 1, 1e-9) << text;
  EXPECT_THROW(in_x("besselj(x, 1)"), InputError);
}

TEST(Expression, TranslatesOtherLanguagesInItsHint) {
  const std::map<std::string, std::string> translations{
      {"np.exp(-x[0]**2)*np.pi", "exp(-x**2)*pi"},
      {"Exp[x] + Sqrt[Sin[Pi*x]]", "exp(x) + sqrt(sin(pi*x))"},
      {"x.^2.*exp(x)./(1 + x)", "x^2.*exp(x)/(1 + x)"},
      {"Sin[2 Pi x]^2", "sin(2*pi*x)^2"},
      {"np.where((x > 0) & (x < 1), 1, 0)", "if((x > 0) && (x < 1), 1, 0)"},
      {"1 if x < 0.5 else 2", "x < 0.5 ? 1 : 2"},
      {"2*(x if x > 0 else 0 if x < -1 else 3)", "2*(x > 0 ? x : x < -1 ? 0 : 3)"},
      {"np.where(x > 0, std::fabs(x), e^x)", "if(x > 0, abs(x), _e^x)"}};
  for (const auto &[text, translation] : translations)
    try {
      in_x(text);
      ADD_FAILURE() << text;
    } catch (const InputError &error) {
      const std::string message = error.what();
      EXPECT_EQ(message.substr(message.rfind("Write ") + 6), translation) << message;
    }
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

/// A random formula with as few brackets as convention allows, and its value at x.
struct Formula {
  std::string text;
  double value;
  int binding; ///< 0 for a sum, 1 for a product, 2 for a sign, 3 for a power, 4 for an atom

  std::string within(int least) const { return binding < least ? "(" + text + ")" : text; }
};

Formula random_formula(std::mt19937 &random, double x, unsigned depth) {
  if (depth == 0) {
    const std::array<Formula, 6> atoms{{{"x", x, 4},
                                        {"X", x, 4},
                                        {"2", 2, 4},
                                        {"2.5", 2.5, 4},
                                        {"3D-1", 0.3, 4},
                                        {"pi", M_PI, 4}}};
    return atoms[random() % atoms.size()];
  }
  const Formula a = random_formula(random, x, random() % depth);
  const Formula b = random_formula(random, x, random() % depth);
  const std::array<Formula, 10> choices{
      {{a.within(0) + " + " + b.within(1), a.value + b.value, 0},
       {a.within(0) + "-" + b.within(3), a.value - b.value, 0},
       {a.within(1) + "*" + b.within(2), a.value * b.value, 1},
       {a.within(1) + " / " + b.within(2), a.value / b.value, 1},
       {"-" + a.within(3), -a.value, 2},
       {a.within(4) + "^2", a.value * a.value, 3},
       {a.within(4) + "^" + b.within(2), std::pow(a.value, b.value), 3},
       {"sin (" + a.text + ")", std::sin(a.value), 4},
       {"pow(" + a.text + "," + b.text + ")", std::pow(a.value, b.value), 4},
       {"(" + a.text + " < 1 ? " + b.text + " : x)", a.value < 1 ? b.value : x, 4}}};
  return choices[random() % choices.size()];
}

TEST(Expression, EvaluatesRandomFormulasAsCppDoes) {
  std::mt19937 random(4);
  for (unsigned trial = 0; trial < 3000; ++trial) {
    const Formula formula = random_formula(random, 0.7, 5);
    if (std::isfinite(formula.value)) {
      EXPECT_DOUBLE_EQ(in_x(formula.text)({0.7}), formula.value) << formula.text;
    }
  }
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
      {"x^(-0.99)", 100},
      {"1/sqrt(x - x^2)", M_PI},
      {"0.5 <= x < 0.5 + 1e-7", (0.5 + 1e-7) - 0.5},
      {"(1 - x)^(-0.75) + (1 - x)^(-0.5)", 6},
      {"abs(x - 0.3)^(-0.6)", (std::pow(0.3, 0.4) + std::pow(0.7, 0.4)) / 0.4},
      {"log(abs(x - 0.5))", -1 - std::log(2.0)},
      {"exp(-((x - 0.123456789)/1e-9)^2)", 1e-9 * std::sqrt(M_PI)},
      {"1 + x + 1e9*sech((x - 0.7654321)/1e-9)^2", 3.5},
      {"1/(1e-18 + (x - 0.314159)^2)", 1e9 * M_PI - 1 / 0.314159 - 1 / (1 - 0.314159)},
      {"0.7 <= x < 0.7 + 2^-40", 0x1p-40},
      {"exp((x - 1)/eps)/eps", 1},
      {"sin(x)/x", 0.946083070367183}, // Si(1)
      {"(1 - cos(x))/x^2", 0.946083070367183 - 1 + std::cos(1.0)},
      {"1 - tanh(x/1e-6)", 1e-6 * std::log(2.0)}};
  for (const auto &[text, integral] : integrals)
    EXPECT_NEAR(fitted(text).antiderivative(0)(1) / integral, 1,
                text.find("cos") == std::string::npos ? 1e-10 : 1e-7)
        << text;
}

TEST(Approximation, RefusesWhatHasNoIntegralInDoubles) {
  for (const char *text : {"1/x", "1/(1 - x)^1.5", "1/(x - 0.3)", "1e20*exp(-((x - 0.3)/1e-20)^2)",
                           "sqrt(abs(x - 0.123456) - 1e-9)"})
    EXPECT_THROW(fitted(text), InputError) << text;
}

TEST(Approximation, IsMadeAnewWhenAConstantOrTheIntervalChanges) {
  for (const auto &[eps, upper] : {std::pair(0.5, 1.0), {0.5, 1.0}, {0.25, 1.0}, {0.25, 2.0}}) {
    const Expression formula({"eps*x", "test", "Test"}, {{"eps", eps}}, {"x"});
    const Profile profile = approximate(formula, 0, upper, Yardstick::integral).profile;
    EXPECT_EQ(profile.breaks().back(), upper);
    EXPECT_NEAR(profile(upper / 2) / (eps * upper / 2), 1, 1e-14);
  }
}

TEST(Approximation, FindsPolynomialsAndJumpsExactly) {
  EXPECT_EQ(fitted("1 + 3*x^2").size(), 1U);
  EXPECT_EQ(fitted("1 + 3*x^2").degree(0), 2U);
  EXPECT_EQ(fitted("x < 0.3 ? x : 2").breaks(), (std::vector<double>{0, 0.3, 1}));
}

} // namespace
} // namespace layerfem
