/* A stand-in for the Arduino cores' header: the names that they take, most of them as macros. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { SOME_PIN };
#define LOW 0
#define HIGH 1
#define INPUT 0
#define OUTPUT 1
#define CHANGE 1
#define FALLING 2
#define RISING 3
#define DEFAULT 1
#define EXTERNAL 0
#define SERIAL 0
#define DISPLAY 1
#define DEC 10
#define HEX 16
#define PI 3.14159265358979
#define EULER 2.71828182845905
#define A0 14
#define B0 0
#define B1 1
#define B10 2
#define F(text) (text)
#define min(a, b) ((b) > (a) ? (a) : (b))
#define max(a, b) ((b) < (a) ? (a) : (b))
#define abs(a) max(a, -(a))
#define constrain(a, low, high) min(max(a, low), high)
#define round(a) ((long)floor((a) + 0.5))
#define sq(a) ((a) * (a))
#define radians(a) ((a) * PI / 180)
#define degrees(a) ((a) * 180 / PI)
#define bit(place) (1ul << (place))
#define word(...) ((uint16_t)(__VA_ARGS__))
#define interrupts() ((void)0)
typedef uint8_t byte;
typedef bool boolean;

unsigned long micros();
long map(long, long, long, long, long);
