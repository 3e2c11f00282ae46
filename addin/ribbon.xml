<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="scxlTab" label="scxl">
        <group id="scxlPlan" label="Plan">
          <button id="scxlSolve" label="Solve" size="large" imageMso="MacroPlay" onAction="ScxlRibbonClick"
                  supertip="Find the plan with the best profit after tax, and write it in the Plan sheets. Unsaved edits count."/>
          <button id="scxlStop" label="Stop" size="large" imageMso="CancelRequest" onAction="ScxlRibbonClick"
                  supertip="End the search now and keep the best plan found so far."/>
          <button id="scxlCheck" label="Check" size="large" imageMso="Spelling" onAction="ScxlRibbonClick"
                  supertip="List what is wrong with the inputs in Plan problems, without solving."/>
        </group>
        <group id="scxlCompare" label="Compare">
          <button id="scxlEvaluate" label="Evaluate" size="large" imageMso="CalculateNow" onAction="ScxlRibbonClick"
                  supertip="Price the flows in the Current plan sheet, and list any limits that they break."/>
          <button id="scxlScenarios" label="Scenarios" size="large" imageMso="ChartTypeColumnInsertGallery" onAction="ScxlRibbonClick"
                  supertip="Solve the base and everything in the Scenarios sheet, and compare them in Plan scenarios."/>
          <button id="scxlScenarioWorkbook" label="Scenario workbook" size="large" imageMso="FileSaveAs" onAction="ScxlRibbonClick"
                  supertip="Save one scenario, with its inputs and its full plan, as a workbook of its own."/>
        </group>
        <group id="scxlFile" label="Workbook">
          <button id="scxlRoll" label="Roll forward" size="large" imageMso="GoToNextAppointment" onAction="ScxlRibbonClick"
                  supertip="Save a copy that drops the first period, adds one at the end, and starts from the plan's stock, goods in transit, crews and open sites."/>
          <menu id="scxlSheetsMenu" label="Input sheets" size="large" imageMso="SheetInsert"
                supertip="Hide the input sheets that have no rows, or show them all.">
            <button id="scxlHideUnused" label="Hide unused" onAction="ScxlRibbonClick"/>
            <button id="scxlShowAll" label="Show all" onAction="ScxlRibbonClick"/>
          </menu>
          <menu id="scxlShareMenu" label="Share" size="large" imageMso="FileSendAsAttachment"
                supertip="Save a macro-free copy that anyone can open. This workbook stays as it is.">
            <button id="scxlShare" label="Inputs and results" onAction="ScxlRibbonClick"/>
            <button id="scxlShareResults" label="Without the inputs" onAction="ScxlRibbonClick"/>
          </menu>
          <menu id="scxlNewMenu" label="New model" size="large" imageMso="FileNew"
                supertip="Start a workbook from the template.">
            <button id="scxlNewExample" label="Monthly example" onAction="ScxlRibbonClick"/>
            <button id="scxlNewExample2" label="One-period example" onAction="ScxlRibbonClick"/>
            <button id="scxlNewExample3" label="Warehouses on a map" onAction="ScxlRibbonClick"/>
            <button id="scxlNewEmpty" label="Empty" onAction="ScxlRibbonClick"/>
          </menu>
          <button id="scxlUpgrade" label="Upgrade" size="large" imageMso="UpgradeWorkbook" onAction="ScxlRibbonClick"
                  supertip="Save a copy in the newest format, with its new sheets and columns. It first lists any cells of yours that would gain a meaning."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
