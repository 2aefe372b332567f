model Photovoltaic "A string of 600 cells behind a voltage-controlled converter, under passing clouds"
  input Real voltage(start = 250, min = 200, max = 370) "Set point of the string's voltage [V]";
  output Real power "Power drawn from the string [W]";
  parameter Real shortCircuit = 9 "Short-circuit current at 1000 W/m2 [A]";
  parameter Real openCircuit = 380 "Open-circuit voltage at 1000 W/m2 [V]";
  parameter Real thermalVoltage = 18.5 "Ideality times kT/q, over all cells [V]";
  parameter Real shunt = 3000 "Shunt resistance [Ohm]";
  parameter Real converterLag = 0.005 "Time constant of the voltage loop [s]";
  parameter Real sunMean = 800 "Mean irradiance [W/m2]";
  parameter Real sunSwing = 150 "Amplitude of the irradiance [W/m2]";
  parameter Real sunPeriod = 30 "Time from one cloud to the next [s]";
  Real v(start = 250, fixed = true) "Voltage of the string [V]";
  Real cloud(start = 0, fixed = true) "Phase of the clouds [rad]";
equation
  der(v) = (voltage - v) / converterLag;
  der(cloud) = 6.283185307179586 / sunPeriod;
  power = v * (shortCircuit * (sunMean + sunSwing * sin(cloud)) / 1000
    - shortCircuit * (exp(v / thermalVoltage) - 1) / (exp(openCircuit / thermalVoltage) - 1)
    - v / shunt);
end Photovoltaic;
