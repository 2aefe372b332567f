model Boost "A 200 W solar module behind a boost converter into 48 V. Its LC circuit rings, and its meter is noisy"
  input Real duty(start = 0.65, min = 0.3, max = 0.8) "Duty cycle of the switch";
  output Real power "Measured power of the module [W]";
  parameter Real sun = 1 "Irradiance [kW/m2]";
  parameter Real noise = 1 "Standard deviation of the meter, which is read at 10 kHz [W]";
  Real junction(start = 19.420191, fixed = true) "Voltage across the cells' diode [V]";
  Real coil(start = 8.162588, fixed = true) "Current in the inductor of 1 mH and 0.1 ohm [A]";
  Real elapsed(start = 0, fixed = true) "[s]";
  Real diode "[A]";
  Real current "Of the module [A]";
  Real voltage "Of the module, across 470 uF [V]";
  Real reading "Counts the meter's readings";
equation
  diode = 9.825e-8 * exp(junction / 1.8036);
  current = 8.214 * sun - diode - junction / 415.405;
  voltage = junction - 0.221 * current;
  der(junction) = (current - coil) / 470e-6 / (1 + 0.221 / 415.405 + 0.221 * diode / 1.8036);
  der(coil) = 1000 * (voltage - 0.1 * coil - 48 * (1 - duty));
  der(elapsed) = 1;
  reading = floor(1e4 * elapsed + 0.5);
  // The phase of each sine is as good as random from one reading to the next.
  power = voltage * current + noise * (sin(1e5 * sin(1.7 * reading)) + sin(1e5 * sin(2.9 * reading)));
end Boost;
