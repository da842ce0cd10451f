//! Systems that several tests share.

use dt_ode::prelude::*;

dt_ode! {
    pub struct Spring<T>;
    param omega = 1;
    d2x/dt2 = -omega^2*x; x(0) = 1; dx/dt(0) = 0;
}

dt_ode! {
    /// Spring with an event at each zero.
    pub struct Section<T>;
    d2x/dt2 = -x; x(0) = 1; dx/dt(0) = 0;
    event zero: x = 0;
}

dt_ode! {
    pub struct Decay<T>;
    param rate = 1;
    du/dt = -rate*u; u(0) = 1;
}

dt_ode! {
    /// Its solution is cos t.
    pub struct Relaxation<T>;
    method = taylor;
    param rate = 1;
    du/dt = -rate*(u - cos(t)) - sin(t); u(0) = 1;
}

dt_ode! {
    /// It blows up at t = `time`.
    pub struct Runaway<T>;
    param time = 1, size = 1;
    du/dt = (u/size)*u/time; u(0) = size;
}

dt_ode! {
    /// It is empty at t = 2·`time`.
    pub struct Tank<T>;
    param time = 1, size = 1;
    dh/dt = -size*sqrt(h/size)/time; h(0) = size;
}

dt_ode! {
    /// It first lands at t = `time`.
    pub struct Ball<T>;
    param time = 1, height = 1, floor = 0, bounce = 1;
    d2y/dt2 = -2*height/time/time; y(0) = floor + height; dy/dt(0) = 0;
    event landing: y = floor falling => dy/dt = -bounce*dy/dt;
}

dt_ode! {
    /// It adds √π to u.
    pub struct Pulse<T>;
    param centre = 50, width = 1, base = 0;
    du/dt = exp(-((t - centre)/width)^2)/width; u(0) = base;
}

dt_ode! {
    /// It reaches `level` at t = `time`/(1 − `drift`), and is held there.
    pub struct Relay<T>;
    param time = 1, size = 1, drift = 0.5, level = 0;
    du/dt = size*(drift - sign(u - level))/time; u(0) = level + size;
}
