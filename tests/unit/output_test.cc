#include <layerfem/output/escape.h>
#include <layerfem/report/plot_data.h>
#include <layerfem/study/phase_clock.h>

#include <gtest/gtest.h>

#include <algorithm>

namespace layerfem {
namespace {

TEST(Escape, TextStaysText) {
  EXPECT_EQ(xml_text("<a b=\"c\">&"), "&lt;a b=&quot;c&quot;&gt;&amp;");
  EXPECT_EQ(latex_text("5% $x_1$ \\a"), "5\\% \\$x\\_1\\$ \\textbackslash{}a");
  EXPECT_EQ(markdown_text("2*x*`y`|"), "2\\*x\\*\\`y\\`\\|");
  EXPECT_EQ(csv_field("=1,\"a\""), "\"'=1,\"\"a\"\"\"");
  EXPECT_EQ(gnuplot_string("it's\n`ls`"), "'it''s `ls`'");
  EXPECT_EQ(xml_text("a\xFF"), "a");
}

TEST(Envelope, KeepsASingleSpikeAmongAMillionPoints) {
  Polyline points;
  for (unsigned i = 0; i <= 1'000'000; ++i)
    points.push_back({i * 1e-6, i == 123'457 ? 5.0 : i % 2});
  const Polyline kept = envelope(points);
  EXPECT_LE(kept.size(), 2004U);
  EXPECT_TRUE(std::is_sorted(kept.begin(), kept.end()));
  for (const auto &point : {points.front(), points[123'457], points.back()})
    EXPECT_EQ(std::count(kept.begin(), kept.end(), point), 1);
}

TEST(PhaseClock, TellsOnlyOfALongRunAndOfItsLargeParts) {
  EXPECT_EQ(PhaseClock(1).summary(), "");
  PhaseClock clock(120);
  EXPECT_EQ(clock.enter(Phase::solving), Phase::reading);
  EXPECT_EQ(clock.summary(), "120 s reading and checking");
}

} // namespace
} // namespace layerfem
