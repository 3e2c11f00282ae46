Attribute VB_Name = "Commands"
' What the ribbon and the template's button do.
Option Explicit

' Workbooks call this by name, so the name must never change.
Public Sub ScxlSolve()
    IgnoreEsc
    If CanStart() Then StartJob "solve", "", ""
End Sub

Public Sub ScxlRibbonClick(control As IRibbonControl)
    Press control.Id
End Sub

' With its argument, it stays out of Excel's list of macros.
Public Sub Press(ByVal buttonId As String)
    IgnoreEsc
    ForgetChecks
    Select Case buttonId
        Case "scxlSolve"
            ScxlSolve
        Case "scxlStop"
            StopJob
        Case "scxlCheck"
            If CanStart() Then StartJob "check", "", ""
        Case "scxlEvaluate"
            If CanStart() Then StartJob "evaluate", "", ""
        Case "scxlScenarios"
            If CanStart() Then StartJob "scenarios", "", ""
        Case "scxlScenarioWorkbook"
            If CanStart() Then SaveScenario
        Case "scxlShare"
            If CanStart() Then SaveShared "share"
        Case "scxlShareResults"
            If CanStart() Then SaveShared "share results"
        Case "scxlRoll"
            If CanStart() Then SaveRolled
        Case "scxlUpgrade"
            If CanStart() Then SaveUpgraded
        Case "scxlHideUnused"
            If CanStart() Then StartJob "hide unused", "", ""
        Case "scxlShowAll"
            If CanStart() Then StartJob "show all", "", ""
        Case "scxlNewEmpty"
            NewModel "Empty.xlsm"
        Case Else
            ' Each example's button ends as its file's name does.
            NewModel Mid$(buttonId, Len("scxlNew") + 1) & ".xlsm"
    End Select
End Sub

Private Function CanStart() As Boolean
    If JobIsRunning() Then
        Tell "scxl is still working. Wait for it to finish, or click Stop."
    ElseIf ActiveWorkbook Is Nothing Then
        Tell "Open a model first, or click New model. If the workbook is in Protected View, click Enable Editing."
    Else
        CanStart = True
    End If
End Function

Private Sub SaveShared(ByVal action As String)
    Dim target As String
    target = AskWhereToSave("Shared plan.xlsx")
    If target <> "" Then StartJob action, target, ""
End Sub

Private Sub SaveScenario()
    Dim scenario As String, target As String
    scenario = AskForScenario()
    If scenario = "" Then Exit Sub
    target = AskWhereToSave("Scenario plan.xlsx")
    If target <> "" Then StartJob "scenario workbook", target, scenario
End Sub

Private Sub SaveRolled()
    Dim period As Variant, target As String
    period = AskForPeriod()
    If VarType(period) <> vbString Then Exit Sub
    target = AskWhereToSave(NameForCopy("rolled"))
    If target <> "" Then StartJob "roll", target, period
End Sub

Private Sub SaveUpgraded()
    Dim target As String
    target = AskWhereToSave(NameForCopy("upgraded"))
    If target <> "" Then StartJob "upgrade", target, ""
End Sub

' Of the workbook's own type, so that it keeps its macros.
Private Function NameForCopy(ByVal mark As String) As String
    Dim stem As String, ending As String
    stem = ActiveWorkbook.Name
    ending = LCase$(Right$(stem, 5))
    If ending = ".xlsx" Or ending = ".xlsm" Then stem = Left$(stem, Len(stem) - 5) Else ending = ".xlsx"
    NameForCopy = Replace(stem, " (" & mark & ")", "") & " (" & mark & ")" & ending
End Function

Private Sub NewModel(ByVal templateName As String)
    On Error GoTo Failed
    Workbooks.Add SupportFolder() & Application.PathSeparator & templateName
    OfferToSaveWithMacros
    Exit Sub
Failed:
    Tell "The template could not be opened (" & Err.Description & "). " & SEE_DOCTOR
End Sub
