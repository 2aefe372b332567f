<?xml version="1.0" encoding="ISO-8859-1"?>
<fmiModelDescription fmiVersion="2.0" modelName="a" guid="a">
<CoSimulation modelIdentifier="a"/><DefaultExperiment startTime="1" stepSize="0.1"/>
<TypeDefinitions><SimpleType name="E"><Enumeration><Item name="on" value="1"/></Enumeration></SimpleType></TypeDefinitions>
<ModelVariables>
<ScalarVariable name="u" valueReference="0" causality="input"><Real start="1" min="0"/></ScalarVariable>
<ScalarVariable name="e" valueReference="0" variability="constant"><Enumeration declaredType="E"/></ScalarVariable>
</ModelVariables></fmiModelDescription>
