// The passes of GridFilter. Rows are transformed across the grid in strips, two real rows to a complex
// lane. Their half spectra are stored transposed, so that the transforms down the grid fill the lanes too.
#include "solver/linalg/grid_filter_passes.hpp"

#include <cstring>
#include <utility>

#include "solver/linalg/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/linalg/grid_filter_passes.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
//
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace prox::kernels::HWY_NAMESPACE {

template <class Real>
struct FilterPasses {
  using Pass = typename GridFilter<Real>::Pass;
  using Pack = typename GridFilter<Real>::Pack;
  using Plan = FourierPlan<Real>;
  static constexpr Index lanes = GridFilter<Real>::lanes;

  // Part of a pack in one register. Highway's vectors cannot be members on every processor.
  static constexpr int register_bytes = HWY_TARGET == HWY_AVX3 ? 64 : HWY_TARGET == HWY_AVX2 ? 32 : 16;
  using Register [[gnu::vector_size(register_bytes), gnu::may_alias]] = Real;
  using Factor = std::complex<Real>;

  // Calls body(lane) for the first lane of each register.
  template <class Body>
  static HWY_INLINE HWY_FLATTEN void each_lane(const Body& body) {
    for (Index lane = 0; lane < lanes; lane += register_bytes / sizeof(Real)) body(lane);
  }

  struct Number {
    Register re, im;
    HWY_INLINE Number operator+(const Number& b) const { return {re + b.re, im + b.im}; }
    HWY_INLINE Number operator-(const Number& b) const { return {re - b.re, im - b.im}; }
    HWY_INLINE Number operator*(Real b) const { return {re * b, im * b}; }
    HWY_INLINE Number operator*(Factor b) const {
      return {re * b.real() - im * b.imag(), re * b.imag() + im * b.real()};
    }
    HWY_INLINE Number turned() const { return {im, -re}; }  // times -i
    HWY_INLINE Number conjugate() const { return {re, -im}; }
  };
  static HWY_INLINE Register load(const Real* from) {
    Register value;
    std::memcpy(&value, from, sizeof value);
    return value;
  }
  static HWY_INLINE Number get(const Pack& pack, Index lane) {
    return {load(pack.re + lane), load(pack.im + lane)};
  }
  static HWY_INLINE void put(Pack& pack, Index lane, const Number& z) {
    *reinterpret_cast<Register*>(pack.re + lane) = z.re;
    *reinterpret_cast<Register*>(pack.im + lane) = z.im;
  }

  // A butterfly reads in[0], in[from], ... and writes out[0], out[to], ... times the twiddles w.
  template <int radix>
  static HWY_INLINE void butterfly(const Pack* in, Index from, const Factor* w, Pack* out, Index to,
                                   Index k) {
    const Number a = get(in[0], k), b = get(in[from], k);
    if constexpr (radix == 2) {
      put(out[0], k, a + b);
      put(out[to], k, (a - b) * w[1]);
    } else if constexpr (radix == 3) {
      const Number c = get(in[2 * from], k);
      const Number even = a - (b + c) * Real(0.5), odd = (b - c).turned() * Real(0.86602540378443865);
      put(out[0], k, a + (b + c));
      put(out[to], k, (even + odd) * w[1]);
      put(out[2 * to], k, (even - odd) * w[2]);
    } else if constexpr (radix == 4) {
      const Number c = get(in[2 * from], k), d = get(in[3 * from], k);
      put(out[0], k, (a + c) + (b + d));
      put(out[to], k, ((a - c) + (b - d).turned()) * w[1]);
      put(out[2 * to], k, ((a + c) - (b + d)) * w[2]);
      put(out[3 * to], k, ((a - c) - (b - d).turned()) * w[3]);
    } else {
      constexpr auto cos1 = Real(0.30901699437494742), cos2 = Real(-0.80901699437494742);
      constexpr auto sin1 = Real(0.95105651629515357), sin2 = Real(0.58778525229247313);
      const Number c = get(in[2 * from], k), d = get(in[3 * from], k), e = get(in[4 * from], k);
      const Number even1 = a + (b + e) * cos1 + (c + d) * cos2, even2 = a + (b + e) * cos2 + (c + d) * cos1;
      const Number odd1 = ((b - e) * sin1 + (c - d) * sin2).turned();
      const Number odd2 = ((b - e) * sin2 - (c - d) * sin1).turned();
      put(out[0], k, a + (b + e) + (c + d));
      put(out[to], k, (even1 + odd1) * w[1]);
      put(out[2 * to], k, (even2 + odd2) * w[2]);
      put(out[3 * to], k, (even2 - odd2) * w[3]);
      put(out[4 * to], k, (even1 - odd1) * w[4]);
    }
  }

  // A stage of Stockham's transform, after stages whose radices multiply to `done`.
  template <int radix>
  static HWY_NOINLINE void stage(const Plan& plan, Index done, const Pack* in, Pack* out) {
    const Index reach = plan.padded / radix;
    for (Index start = 0; start < reach; start += done) {
      Factor w[radix];
#pragma GCC unroll 5
      for (int r = 0; r < radix; ++r) w[r] = plan.roots[r * start];
      for (Index q = start; q < start + done; ++q) {
        Pack* to = out + (radix - 1) * start + q;
        each_lane([&](Index k) { butterfly<radix>(in + q, reach, w, to, done, k); });
      }
    }
  }

  // A line in the workspace, and the room that its next stage writes to.
  struct Line {
    Pack* data;
    Pack* spare;
  };

  static HWY_NOINLINE void stages(const Plan& plan, Line& line) {
    Index done = 1;
    for (const int radix : plan.radices) {
      const auto run = radix == 4 ? stage<4> : radix == 2 ? stage<2> : radix == 3 ? stage<3> : stage<5>;
      run(plan, done, line.data, line.spare);
      std::swap(line.data, line.spare);
      done *= radix;
    }
  }

  static HWY_NOINLINE void modulate(Pack* line, const std::vector<Factor>& factors) {
    for (Index i = 0; i < std::ssize(factors); ++i) {
      const Factor factor = factors[i];
      each_lane([&](Index k) { put(line[i], k, get(line[i], k) * factor); });
    }
  }

  // The forward transform. Done twice it reverses a line, so it serves as the inverse too.
  static HWY_NOINLINE void transform(const Plan& plan, Line& line) {
    if (plan.chirp.empty()) return stages(plan, line);
    modulate(line.data, plan.chirp);
    std::fill(line.data + plan.length, line.data + plan.padded, Pack{});
    stages(plan, line);
    modulate(line.data, plan.chirp_spectrum);
    stages(plan, line);
    std::reverse(line.data + 1, line.data + plan.padded);
    modulate(line.data, plan.chirp);
  }

  // Transposes the real and the imaginary parts of `lanes` packs, by perfect shuffles.
  static HWY_NOINLINE void transpose(Line& tile) {
    for (Index round = 1; round < lanes; round *= 2) {
      for (Index i = 0; i < lanes / 2; ++i) {
        const Pack &a = tile.data[2 * i], &b = tile.data[2 * i + 1];
        unzip(a.re, b.re, tile.spare[i].re, tile.spare[i + lanes / 2].re);
        unzip(a.im, b.im, tile.spare[i].im, tile.spare[i + lanes / 2].im);
      }
      std::swap(tile.data, tile.spare);
    }
  }

  // Sorts the entries of a, then b, into those at even and at odd places.
  static HWY_INLINE void unzip(const Real* a, const Real* b, Real* even, Real* odd) {
#if HWY_TARGET == HWY_SCALAR
    for (Index k = 0; k < lanes; ++k) {
      const Real* pair = 2 * k < lanes ? a + 2 * k : b + (2 * k - lanes);
      even[k] = pair[0];
      odd[k] = pair[1];
    }
#else
    namespace hn = hwy::HWY_NAMESPACE;
    const hn::CappedTag<Real, lanes> tag;
    const auto width = static_cast<Index>(hn::Lanes(tag));
    const auto at = [&](Index k) { return k < lanes ? a + k : b + (k - lanes); };
    for (Index k = 0; k < lanes; k += width) {
      const auto low = hn::Load(tag, at(2 * k)), high = hn::Load(tag, at(2 * k + width));
      hn::Store(hn::ConcatEven(tag, high, low), tag, even + k);
      hn::Store(hn::ConcatOdd(tag, high, low), tag, odd + k);
    }
#endif
  }

  // Copies a pack's worth, or what is left at the grid's edge.
  static HWY_INLINE void copy(void* to, const void* from, Index count) {
    if (count == 2 * lanes) {
      for (Index k = 0; k < 2 * lanes; k += register_bytes / sizeof(Real)) {
        const Register value = load(static_cast<const Real*>(from) + k);
        std::memcpy(static_cast<Real*>(to) + k, &value, sizeof value);
      }
    } else {
      std::memcpy(to, from, count * sizeof(Real));
    }
  }

  static void across(const Pass& pass, Index top, Line line) {
    const Index m = pass.down->length, n = pass.across->length, height = std::min(2 * lanes, m - top);
    if (height < 2 * lanes) std::fill_n(line.data, n, Pack{});
    for (Index j = 0; j < n; ++j) copy(&line.data[j], pass.x + j * m + top, height);
    transform(*pass.across, line);
    Pack room[2 * lanes];
    for (Index band = 0; band * lanes <= n / 2; ++band) {
      for (Index half = 0; half < height; half += lanes) {
        // The upper rows went in as real parts, and the lower ones as imaginary parts.
        const Factor factor = half == 0 ? Factor{0.5, 0} : Factor{0, -0.5};
        const Real sign = half == 0 ? 1 : -1;
        Line tile{room, room + lanes};
        for (Index i = 0; i < lanes; ++i) {
          const Index f = std::min(band * lanes + i, n / 2);
          const Pack &own = line.data[f], &mirror = line.data[f == 0 ? 0 : n - f];
          each_lane(
              [&](Index k) { put(room[i], k, (get(own, k) + get(mirror, k).conjugate() * sign) * factor); });
        }
        transpose(tile);
        std::copy_n(tile.data, std::min(lanes, height - half), pass.spectrum + band * m + top + half);
      }
    }
  }

  static void down(const Pass& pass, Index band, Line line) {
    const Index m = pass.down->length;
    Pack* spectrum = pass.spectrum + band * m;
    std::copy_n(spectrum, m, line.data);
    transform(*pass.down, line);
    if (pass.kind == Pass::Kind::down) {
      std::copy_n(line.data, m, spectrum);
      return;
    }
    const Real share = 1 / static_cast<Real>(m * pass.across->length);
    for (Index i = 0; i < m; ++i) {
      const Real* gains = pass.gains + (band * m + i) * lanes;
      Pack& pack = line.data[i];
      each_lane([&](Index k) {
        const Register gain = share * load(gains + k);
        put(pack, k, {load(pack.re + k) * gain, load(pack.im + k) * gain});
      });
    }
    transform(*pass.down, line);
    for (Index i = 0; i < m; ++i) copy(&spectrum[i], &line.data[i == 0 ? 0 : m - i], 2 * lanes);
  }

  static void back(const Pass& pass, Index top, Line line) {
    const Index m = pass.down->length, n = pass.across->length, height = std::min(2 * lanes, m - top);
    Pack room[4 * lanes];
    for (Index band = 0; band * lanes <= n / 2; ++band) {
      Line upper{room, room + 2 * lanes}, lower{room + lanes, room + 3 * lanes};
      std::copy_n(pass.spectrum + band * m + top, height, room);
      std::fill(room + height, room + 2 * lanes, Pack{});
      transpose(upper);
      transpose(lower);
      for (Index i = 0, f = band * lanes; i < lanes && f <= n / 2; ++i, ++f) {
        Pack &own = line.data[f], &mirror = line.data[f == 0 ? 0 : n - f];
        each_lane([&](Index k) {
          const Number a = get(upper.data[i], k), b = get(lower.data[i], k);
          put(mirror, k, a - b.turned());
          put(own, k, (a + b.turned()).conjugate());
        });
      }
    }
    transform(*pass.across, line);
    for (Index j = 0; j < n; ++j) copy(pass.x + j * m + top, &line.data[j], height);
  }

  static void run(const Pass& pass) {
    const Line line{pass.work, pass.work + std::max(pass.across->padded, pass.down->padded)};
    for (Index strip = pass.first; strip < pass.last; ++strip) {
      if (pass.kind == Pass::Kind::across) {
        across(pass, 2 * lanes * strip, line);
      } else if (pass.kind == Pass::Kind::back) {
        back(pass, 2 * lanes * strip, line);
      } else {
        down(pass, strip, line);
      }
    }
  }
};

void FilterFloats(const GridFilter<float>::Pass& pass) { FilterPasses<float>::run(pass); }
void FilterDoubles(const GridFilter<double>::Pass& pass) { FilterPasses<double>::run(pass); }

}  // namespace prox::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace prox::kernels {

HWY_EXPORT(FilterFloats);
HWY_EXPORT(FilterDoubles);

void filter_pass(const GridFilter<float>::Pass& pass) { HWY_DYNAMIC_DISPATCH(FilterFloats)(pass); }
void filter_pass(const GridFilter<double>::Pass& pass) { HWY_DYNAMIC_DISPATCH(FilterDoubles)(pass); }

}  // namespace prox::kernels
#endif
