//! The 35 problems of Jeff Cash's test set. Each has one parameter, `k`, and no guess.

use dt_ode::prelude::*;

dt_ode! { struct T1; "
    param k = 1; k*y'' = y; y(0) = 1; y(1) = 0
" }
dt_ode! { struct T2; "
    param k = 1; k*y'' = y'; y(0) = 1; y(1) = 0
" }
dt_ode! { struct T3; "
    param k = 1
    let a = 2 + cos(pi*t)
    k*y'' + a*y' - y = -(1 + k*pi^2)*cos(pi*t) - a*pi*sin(pi*t); y(-1) = y(1) = -1
" }
dt_ode! { struct T4; "
    param k = 1; k*y'' + y' = (1 + k)*y; y(-1) = 1 + exp(-2); y(1) = 1 + exp(-2*(1 + k)/k)
" }
dt_ode! { struct T5; "
    param k = 1; k*y'' - t*y' - y = -(1 + k*pi^2)*cos(pi*t) + pi*t*sin(pi*t); y(-1) = y(1) = -1
" }
dt_ode! { struct T6; "
    param k = 1; k*y'' + t*y' = -k*pi^2*cos(pi*t) - pi*t*sin(pi*t); y(-1) = -2; y(1) = 0
" }
dt_ode! { struct T7; "
    param k = 1
    k*y'' + t*y' - y = -(1 + k*pi^2)*cos(pi*t) - pi*t*sin(pi*t); y(-1) = -1; y(1) = 1
" }
dt_ode! { struct T8; "
    param k = 1; k*y'' + y' = 0; y(0) = 1; y(1) = 2
" }
dt_ode! { struct T9; "
    param k = 1; (k + t^2)*y'' + 4*t*y' + 2*y = 0; y(-1) = y(1) = 1/(1 + k)
" }
dt_ode! { struct T10; "
    param k = 1; k*y'' + t*y' = 0; y(-1) = 0; y(1) = 2
" }
dt_ode! { struct T11; "
    param k = 1; k*y'' - y = -(1 + k*pi^2)*cos(pi*t); y(-1) = y(1) = -1
" }
dt_ode! { struct T12; "
    param k = 1; k*y'' - y = -(1 + k*pi^2)*cos(pi*t); y(-1) = exp(-2/sqrt(k)) - 1; y(1) = 0
" }
dt_ode! { struct T13; "
    param k = 1; k*y'' - y = -(1 + k*pi^2)*cos(pi*t); y(-1) = 0; y(1) = exp(-2/sqrt(k)) - 1
" }
dt_ode! { struct T14; "
    param k = 1; k*y'' - y = -(1 + k*pi^2)*cos(pi*t); y(-1) = y(1) = exp(-2/sqrt(k))
" }
dt_ode! { struct T15; "
    param k = 1; k*y'' = t*y; y(-1) = y(1) = 1
" }
dt_ode! { struct T16; "
    param k = 1; k^2*y'' + pi^2/4*y = 0; y(0) = 0; y(1) = sin(pi/(2*k))
" }
dt_ode! { struct T17; "
    param k = 1
    y'' = -3*k*y/(k + t^2)^2; y(-0.1) = -0.1/sqrt(k + 0.01); y(0.1) = 0.1/sqrt(k + 0.01)
" }
dt_ode! { struct T18; "
    param k = 1; k*y'' + y' = 0; y(0) = 1; y(1) = exp(-1/k)
" }
dt_ode! { struct T19; "
    param k = 1; k*y'' + exp(y)*y' = pi/2*sin(pi*t/2)*exp(2*y); y(0) = y(1) = 0
" }
dt_ode! { struct T20; "
    param k = 1
    fn corner(x) = abs(x) + k*ln((1 + exp(-2*abs(x)/k))/2)
    k*y'' + y'^2 = 1; y(0) = 1 + corner(-0.745); y(1) = 1 + corner(0.255)
" }
dt_ode! { struct T21; "
    param k = 1; k*y'' = y + y^2 - exp(-2*t/sqrt(k)); y(0) = 1; y(1) = exp(-1/sqrt(k))
" }
dt_ode! { struct T22; "
    param k = 1; k*y'' + y' + y^2 = 0; y(0) = 0; y(1) = 1/2
" }
dt_ode! { struct T23; "
    param k = 1; y'' = k*sinh(k*y); y(0) = 0; y(1) = 1
" }
dt_ode! { struct T24; "
    param k = 1
    let area = 1 + t^2
    k*area*y*y'' = (1.2 - 2*k*t)*y*y' - y'/y - 2*t/area*(1 - 0.2*y^2)
    y(0) = 0.9129; y(1) = 0.375
" }
dt_ode! { struct T25; "
    param k = 1; k*y'' + y*y' = y; y(0) = -1/3; y(1) = 1/3
" }
dt_ode! { struct T26; "
    param k = 1; k*y'' + y*y' = y; y(0) = 1; y(1) = -1/3
" }
dt_ode! { struct T27; "
    param k = 1; k*y'' + y*y' = y; y(0) = 1; y(1) = 1/3
" }
dt_ode! { struct T28; "
    param k = 1; k*y'' + y*y' = y; y(0) = 1; y(1) = 3/2
" }
dt_ode! { struct T29; "
    param k = 1; k*y'' + y*y' = y; y(0) = 0; y(1) = 3/2
" }
dt_ode! { struct T30; "
    param k = 1; k*y'' + y*y' = y; y(0) = -7/6; y(1) = 3/2
" }
dt_ode! { struct T31; "
    param k = 1
    y' = sin(a); a' = m; k*m' = -q
    k*q' = (y - 1)*cos(a) - m*(1/cos(a) + k*q*tan(a))
    y(0) = y(1) = 0; m(0) = m(1) = 0
" }
dt_ode! { struct T32; "
    param k = 1; y'''' = k*(y'*y'' - y*y'''); y(0) = y'(0) = y'(1) = 0; y(1) = 1
" }
dt_ode! { struct T33; "
    param k = 1
    k*y'' = y*f' - f*y'; k*f'''' = -f*f''' - y*y'
    y(0) = -1; y(1) = 1; f(0) = f'(0) = f(1) = f'(1) = 0
" }
dt_ode! { struct T34; "
    param k = 1; y'' = -k*exp(y); y(0) = y(1) = 0
" }
dt_ode! { struct T35; "
    param k = 1; k*y'' - t*y' + y = 0; y(-1) = 1; y(1) = 2
" }

/// Something to do with each problem, given its name and the system for a value of `k`.
pub trait Visitor {
    fn visit<S: Ode<Number = f64>>(&mut self, name: &str, system: fn(f64) -> S);
}

pub fn visit_all(visitor: &mut impl Visitor) {
    macro_rules! visit {
        ($($name:ident)+) => {$(visitor.visit(stringify!($name), |k| $name { k });)+};
    }
    visit!(T1 T2 T3 T4 T5 T6 T7 T8 T9 T10 T11 T12 T13 T14 T15 T16 T17 T18);
    visit!(T19 T20 T21 T22 T23 T24 T25 T26 T27 T28 T29 T30 T31 T32 T33 T34 T35);
}
