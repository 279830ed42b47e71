/* The complex functions that numpy takes from the C runtime. Microsoft's complex numbers are structures, and its
   long double is a double. MinGW's own library does the arithmetic. */
#include <complex.h>

typedef struct { double re, im; } Double;
typedef struct { float re, im; } Float;

#define EXPORT __declspec(dllexport)
#define NATIVE(z) __builtin_complex((double)z.re, (double)z.im)

#define TO_REAL(name, suffix, Pair, Real) \
    EXPORT Real added_##name##suffix(Pair z) { return name(NATIVE(z)); }
#define OF_ONE(name, suffix, Pair, Real) \
    EXPORT Pair added_##name##suffix(Pair z) { \
        double complex result = name(NATIVE(z)); \
        return (Pair){creal(result), cimag(result)}; \
    }
#define OF_TWO(name, suffix, Pair, Real) \
    EXPORT Pair added_##name##suffix(Pair z, Pair w) { \
        double complex result = name(NATIVE(z), NATIVE(w)); \
        return (Pair){creal(result), cimag(result)}; \
    }
#define EACH_PRECISION(FORM, name) \
    FORM(name, f, Float, float) FORM(name, , Double, double) FORM(name, l, Double, double)

EACH_PRECISION(TO_REAL, creal)
EACH_PRECISION(TO_REAL, cimag)
EACH_PRECISION(TO_REAL, cabs)
EACH_PRECISION(TO_REAL, carg)
EACH_PRECISION(OF_ONE, cexp)
EACH_PRECISION(OF_ONE, clog)
EACH_PRECISION(OF_ONE, csqrt)
EACH_PRECISION(OF_ONE, csin)
EACH_PRECISION(OF_ONE, ccos)
EACH_PRECISION(OF_ONE, ctan)
EACH_PRECISION(OF_ONE, csinh)
EACH_PRECISION(OF_ONE, ccosh)
EACH_PRECISION(OF_ONE, ctanh)
EACH_PRECISION(OF_ONE, catan)
EACH_PRECISION(OF_TWO, cpow)
