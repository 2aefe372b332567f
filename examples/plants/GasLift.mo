model GasLift "Three oil wells that are lifted by injected gas"
  model Well "An annulus that feeds gas into 2 km of tubing, of which 1.5 km is above the valve"
    parameter Real density "Of the oil [kg/m3]";
    parameter Real reservoir "Its pressure [Pa]";
    parameter Real gasRatio "Gas that comes with the oil [kg/kg]";
    Real injection "[kg/s]";
    Real oil "Production [kg/s]";
    Real annulusGas(fixed = true) "[kg]";
    Real tubingGas(fixed = true) "[kg]";
    Real tubingOil(fixed = true) "[kg]";
    Real annulus "Pressure before the valve [Pa]";
    Real head "Pressure at the well head [Pa]";
    Real valve "Pressure in the tubing at the valve [Pa]";
    Real mixture "Density at the well head [kg/m3]";
    Real outflow "[kg/s]";
    Real lift "Gas through the valve [kg/s]";
    Real inflow "Oil from the reservoir [kg/s]";
  equation
    annulus = 5859.4997 * annulusGas;
    head = 126788.5 * tubingGas / (22.998 - tubingOil / density) - 284.37255 * (tubingGas + tubingOil);
    mixture = (tubingGas + tubingOil) / (tubingOil / density + 126788.5 * tubingGas / head);
    outflow = 0.002 * sqrt(max(1e-9, mixture * (head - 2e6)));
    oil = outflow * tubingOil / (tubingGas + tubingOil);
    valve = head + 568.7451 * max(0, tubingGas + tubingOil - 5.7495 * density) + 285252.92 * outflow / mixture;
    lift = 1e-4 * sqrt(max(1e-9, annulus * (annulus - valve) / 125125.7));
    inflow = 3.5e-6 * (reservoir - valve - 4905 * density - 95084.307 * oil / density);
    der(annulusGas) = injection - lift;
    der(tubingGas) = lift + gasRatio * inflow + oil - outflow;
    der(tubingOil) = inflow - oil;
  end Well;

  input Real gas1(start = 5, min = 0.5, max = 8) "Gas into the first well [kg/s]";
  input Real gas2(start = 5, min = 0.5, max = 8);
  input Real gas3(start = 5, min = 0.5, max = 8);
  output Real profit "Oil, less the cost of the gas [kg of oil/s]";
  parameter Real gasPrice = 0.3 "[kg of oil/kg]";
  Real gas "Into all three [kg/s]";
  Well well1(density = 800, reservoir = 160e5, gasRatio = 0.108,
    annulusGas(start = 3416.1436), tubingGas(start = 821.77249), tubingOil(start = 2795.8198));
  Well well2(density = 820, reservoir = 155e5, gasRatio = 0.115,
    annulusGas(start = 3406.6973), tubingGas(start = 810.79067), tubingOil(start = 2583.3978));
  Well well3(density = 805, reservoir = 155e5, gasRatio = 0.102,
    annulusGas(start = 3402.9136), tubingGas(start = 801.36217), tubingOil(start = 2691.2519));
equation
  well1.injection = gas1;
  well2.injection = gas2;
  well3.injection = gas3;
  gas = gas1 + gas2 + gas3;
  profit = well1.oil + well2.oil + well3.oil - gasPrice * gas;
end GasLift;
