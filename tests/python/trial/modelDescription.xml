<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" fmiVersion="2.0" modelName="Trial" guid="{trial}">
  <CoSimulation modelIdentifier="trial" canHandleVariableCommunicationStepSize="true"/>
  <TypeDefinitions>
    <SimpleType name="Angle"><Real unit="deg" min="-90" max="90"/></SimpleType>
    <SimpleType name="Status">
      <Enumeration><Item name="discard" value="2"/><Item name="error" value="3"/><Item name="fatal" value="4"/></Enumeration>
    </SimpleType>
  </TypeDefinitions>
  <DefaultExperiment stepSize="0.002"/>
  <ModelVariables>
    <ScalarVariable name="pitch" valueReference="0" causality="input"><Real declaredType="Angle" start="0"/></ScalarVariable>
    <ScalarVariable name="speed" valueReference="1" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="loss" valueReference="2" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="3" causality="parameter" variability="tunable"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="failAt" valueReference="4" causality="parameter" variability="fixed"><Real start="INF"/></ScalarVariable>
    <ScalarVariable name="nanAt" valueReference="5" causality="parameter" variability="fixed"><Real start="INF"/></ScalarVariable>
    <ScalarVariable name="hangAt" valueReference="6" causality="parameter" variability="fixed"><Real start="INF"/></ScalarVariable>
    <ScalarVariable name="sway" valueReference="7" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="noise" valueReference="8" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="offset" valueReference="0" causality="parameter" variability="fixed"><Integer start="10"/></ScalarVariable>
    <ScalarVariable name="failWith" valueReference="1" causality="parameter" variability="fixed"><Enumeration declaredType="Status" start="3"/></ScalarVariable>
    <ScalarVariable name="flipped" valueReference="0" causality="parameter" variability="fixed"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="label" valueReference="0" causality="parameter" variability="fixed"><String start=""/></ScalarVariable>
  </ModelVariables>
  <ModelStructure><Outputs><Unknown index="3"/></Outputs></ModelStructure>
</fmiModelDescription>
