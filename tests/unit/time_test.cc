// The choice of steps for a model of their error, and the time scheme on a stirred tank.
#include <layerfem/schemes/linear_scheme.h>
#include <layerfem/time/gauss_refinement.h>
#include <layerfem/time/runge_kutta.h>
#include <layerfem/time/step_control.h>
#include <layerfem/time/time_scheme.h>

#include "small_scheme.h"

#include <deal.II/base/quadrature_lib.h>
#include <gtest/gtest.h>

#include <numeric>

namespace layerfem {
namespace {

struct Steps {
  std::vector<double> lengths;
  unsigned rejected = 0;
};

/// From 0 to 1, where a step from t has the error (length / longest(t))^5.
Steps steps_for(StepControl control, const std::function<double(double)> &longest) {
  Steps steps;
  for (double time = 0; time < 1 - 1e-12;) {
    const double length = control.next_length(time, 0, 1);
    if (control.is_fixed() || control.accepts(length, std::pow(length / longest(time), 5), 5)) {
      EXPECT_LE(length, longest(time));
      time += steps.lengths.emplace_back(length);
    } else
      ++steps.rejected;
  }
  EXPECT_NEAR(std::accumulate(steps.lengths.begin(), steps.lengths.end(), 0.0), 1, 1e-12);
  return steps;
}

TEST(StepControl, FindsTheLongestStepAndThenKeepsOneMatrix) {
  for (const double longest : {3e-4, 0.02}) {
    const Steps steps = steps_for({1, 0, 0}, [&](double) { return longest; });
    EXPECT_LE(steps.lengths.size(), 1.3 / longest);
    EXPECT_LE(steps.rejected, 2U);
    // The first that stands, the best, and a last one that takes up the rounding of their sum.
    EXPECT_LE(std::set(steps.lengths.begin(), steps.lengths.end()).size(), 3U);
  }
}

TEST(StepControl, FollowsAPulseDownAndUpAgain) {
  const auto longest = [](double t) { return 1e-6 + 0.1 * std::abs(t - 0.5); };
  // The integral of 1 / longest.
  const double fewest = 20 * std::log(1 + 0.05 / 1e-6);
  EXPECT_LE(steps_for({1, 0, 0}, longest).lengths.size(), 1.4 * fewest);
}

TEST(StepControl, DividesAStretchEvenlyByAFixedStep) {
  EXPECT_EQ(steps_for({1, 0.3, 0}, [](double) { return 0.3; }).lengths, std::vector(4, 0.25));
  EXPECT_EQ(steps_for({1, 0.1, 0}, [](double) { return 0.11; }).lengths.size(), 10U);
}

TEST(StepControl, TakesMoreStepsThanTheCoarserIntegrationWould) {
  StepControl coarse(1, 0, 0);
  StepControl fine(1, 0, 1.8);
  coarse.proposed = fine.proposed = 50;
  EXPECT_EQ(coarse.next_length(0, 0, 1), 1);
  EXPECT_EQ(fine.next_length(0, 0, 1), 0.5);
}

TEST(StepControl, ShortensAfterAnErrorThatIsNoNumberUntilTheClockStops) {
  StepControl control(1, 0, 0);
  unsigned tries = 0;
  for (control.proposed = 1; !control.has_underflowed(1, 2) && tries < 100; ++tries)
    EXPECT_FALSE(control.accepts(control.next_length(1, 1, 2), NAN, 5));
  EXPECT_LT(tries, 100U);
  EXPECT_LT(control.proposed, 1e-14);
}

TEST(StepControl, StaysBelowACapAndBelowAStepThatFailed) {
  StepControl control(1, 0, 0);
  control.proposed = 0.5;
  EXPECT_LE(control.next_length(0, 0, 1, 0.01), 0.01);
  control.note_failure(0.01);
  EXPECT_TRUE(control.accepts(control.next_length(0, 0, 1), 0, 5));
  EXPECT_LT(control.next_length(0, 0, 1), 0.006);
}

TEST(RungeKutta, RespondsWithItsOrderAndDampsWhatIsStiff) {
  for (const RungeKutta *table : {&RungeKutta::running(), &RungeKutta::starting()}) {
    const auto miss = [&](std::complex<double> z) {
      return std::abs(table->response(z).result - std::exp(z));
    };
    EXPECT_NEAR(std::log2(miss({0, 0.1}) / miss({0, 0.05})), table->error_order + 1, 0.05);
    EXPECT_LT(std::abs(table->response(-1e9).result), 1e-6);
  }
}

TEST(GaussRefinement, IntegratesAJumpBetweenThePoints) {
  const dealii::QGauss<1> rule(8);
  const auto curve = [](double u) { return StorageValue{u > 0.3 ? 1.0 : 0.0, 0}; };
  std::vector<double> u;
  std::vector<StorageValue> values;
  for (const Point<1> &x : rule.get_points())
    values.push_back(curve(u.emplace_back(x[0] * x[0])));
  GaussRefinement(8).refine(curve, u, 1e-13, values);
  double moment = 0;
  for (unsigned q = 0; q < 8; ++q)
    moment += rule.weight(q) * values[q].amount * std::pow(rule.point(q)[0], 3);
  EXPECT_NEAR(moment, (1 - 0.3 * 0.3) / 4, 1e-11);
}

TEST(StorageCurve, IntegratesAPeakThatNoSampleWouldFind) {
  const auto equation = equation_from<1>(
      settings_from({"Problem/Capacity=1 + 1e7*exp(-((u - 5)/1e-7)^2)", "Time/End=1"}), 1);
  const Law &law = *equation.capacity()->law;
  StorageCurve<1> curve(law, {0});
  const double rise = curve.at(law, 9, 0.25).amount - curve.at(law, -2, 0.25).amount;
  EXPECT_NEAR(rise / (11 + std::sqrt(M_PI)), 1, 1e-8);
}

/// du/dt = source from u = 1, the same everywhere.
SmallCase<1> stirred_tank(const std::string &source, const std::string &outputs = "1, 2") {
  return SmallCase<1>({"Problem/Velocity=0", "Boundary/Dirichlet=", "Problem/Source=" + source,
                       "Problem/Initial value=1", "Time/End=2", "Time/Outputs=" + outputs,
                       "Time/Tolerance=1e-7"});
}

TEST(TimeScheme, KeepsAnErrorThatGrowsWithinTheTolerance) {
  // Each step's error is amplified as u is, and so all add up.
  const SmallCase<1> tank = stirred_tank("10*u");
  std::vector<double> times;
  const auto check = [&](const TimeOutput<1> &output) {
    const double time = times.emplace_back(output.results[0].report.time->reached);
    EXPECT_NEAR(output.results[0].solution.u[0] / std::exp(10 * time), 1, 1e-7);
  };
  EXPECT_FALSE(
      tank.solved_by(time_scheme<1>(linear_scheme<1>(), {tank.settings, {}, check}, unheard))
          .report.obstacle);
  EXPECT_EQ(times, (std::vector{1.0, 2.0}));
}

TEST(TimeScheme, GoesOnFromASavedState) {
  const SmallCase<1> tank = stirred_tank("-u^2");
  std::vector<SavedState> states;
  TimeRun<1> run{
      tank.settings, {}, [&](const TimeOutput<1> &output) { states.push_back(output.state()); }};
  tank.solved_by(time_scheme<1>(linear_scheme<1>(), run, unheard));
  run.resumed = states.front();
  const auto never = [](const auto &...) -> Result<1> {
    throw SolveFailure("it has started anew");
  };
  const Result<1> end =
      tank.solved_by(time_scheme<1>(std::make_unique<SmallScheme<1>>(never), run, unheard));
  EXPECT_NEAR(end.solution.u[0] * 3, 1, 1e-7);
  EXPECT_EQ(states.size(), 3U);
}

TEST(TimeScheme, FindsTheTimeOfABlowUp) {
  const SmallCase<1> tank = stirred_tank("u^2", "2");
  const Result<1> end =
      tank.solved_by(time_scheme<1>(linear_scheme<1>(), {tank.settings}, unheard));
  EXPECT_EQ(end.report.obstacle.kind, Obstacle::blow_up);
  EXPECT_TRUE(end.report.is_last_good_state);
  EXPECT_NEAR(end.report.time->reached, 1, 1e-5);
}

TEST(Equation, AtAnotherTimeIsAnotherValue) {
  const auto last = equation_from<1>(settings_from({"Problem/Source=t*x", "Boundary/Dirichlet=3*t",
                                                    "Problem/Point sources=0.5: t", "Time/End=2"}),
                                     1);
  const Equation<1> earlier = last.at(0.5);
  for (const Equation<1> *now : {&last, &earlier}) {
    EXPECT_DOUBLE_EQ(now->source().value({0.25}), now->time() / 4);
    EXPECT_EQ(now->state_on(Point<1>(0.0), 0).u, 3 * now->time());
    EXPECT_EQ(now->point_sources()[0].strength, now->time());
  }
  EXPECT_EQ(last.time(), 2);
}

TEST(Equation, KeepsItsFieldsWhileTheyStayTheSame) {
  const auto last =
      equation_from<1>(settings_from({"Problem/Source=t < 1 ? x : 0", "Time/End=2"}), 1);
  EXPECT_EQ(last.at(1.5).fields(), last.fields());
  EXPECT_NE(last.at(0.5).fields(), last.fields());
}

} // namespace
} // namespace layerfem
