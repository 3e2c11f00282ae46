Attribute VB_Name = "Job"
' The one job that Python is doing for this Excel. Python's command line carries only the ticket:
' it asks here for the rest, so no name or text from a workbook ever reaches a shell.
'
' A function that Python calls answers with Failure rather than raising an error, which would put
' the VBA debugger's dialog in front of the user.
Option Explicit
Option Private Module

Public Const DONE As String = "done"
' WatchJob runs every ten seconds, but not while the user edits a cell, when Python cannot be heard either.
Private Const SILENT_WATCHES_ALLOWED As Long = 9

Private ticket As String
Private jobsStarted As Long
Private jobAction As String, jobTarget As String, jobScenario As String
' Held as an object, so that it is still found after Save As, and never mistaken for another.
Public JobBook As Workbook
Private sheetAtStart As String
Private stopAsked As Boolean
Private watching As Boolean, silentWatches As Long
Private holding As Boolean, heldCalculation As Long, heldEvents As Boolean

Public Function Failure(ByVal reason As String) As String
    Failure = "#failed: " & reason
End Function

Public Function JobIsRunning() As Boolean
    JobIsRunning = ticket <> ""
End Function

Public Sub StartJob(ByVal action As String, ByVal target As String, ByVal scenario As String)
    Dim reason As String
    On Error GoTo Failed
    If Application.Calculation = xlCalculationManual Then Application.Calculate
    jobsStarted = jobsStarted + 1
    ticket = CStr(CLng(Timer)) & "-" & CStr(jobsStarted)
    jobAction = action
    jobTarget = target
    jobScenario = scenario
    Set JobBook = ActiveWorkbook
    sheetAtStart = JobBook.ActiveSheet.Name
    stopAsked = False
    silentWatches = 0
    ShowStatus "Starting...", True
    StartPython ticket
    WatchLater
    Exit Sub
Failed:
    reason = Err.Description
    CloseJob "Python did not start."
    Tell "Python did not start (" & reason & "). In a terminal, run:  scxl doctor"
End Sub

Public Sub StopJob()
    If Not JobIsRunning() Then
        Tell "Nothing is running."
    Else
        stopAsked = True
        ShowStatus "Stopping...", False
    End If
End Sub

Private Sub WatchLater()
    If watching Then Exit Sub
    Application.OnTime Now + TimeSerial(0, 0, 10), "'scxl.xlam'!Job.WatchJob"
    watching = True
End Sub

' Gives Excel back to the user if Python has died, and clears the status bar a while after a job.
Public Sub WatchJob()
    watching = False
    silentWatches = silentWatches + 1
    If Not JobIsRunning() Then
        If silentWatches > 1 Then Application.StatusBar = False Else WatchLater
    ElseIf silentWatches <= SILENT_WATCHES_ALLOWED Then
        WatchLater
    Else
        CloseJob "Python stopped answering."
        Tell "Python stopped answering. Try again; if it happens twice, run this in a terminal:  scxl doctor"
    End If
End Sub

Private Sub CloseJob(ByVal status As String)
    ReleaseExcel
    ShowStatus status, True
    ticket = ""
    Set JobBook = Nothing
    silentWatches = 0
    WatchLater
End Sub

Private Sub ShowStatus(ByVal status As String, ByVal evenIfUnseen As Boolean)
    Dim cell As Range
    ' Plain workbooks have no status cell, and this one may be closed or protected by now.
    On Error GoTo NoCell
    Application.StatusBar = "scxl: " & status
    ' Sharing must leave the original exactly as it is.
    If jobTarget <> "" Then Exit Sub
    Set cell = JobBook.Names("scxl_status").RefersToRange.Cells(1, 1)
    If cell.Worksheet.Parent.Name <> JobBook.Name Or cell.Text = status Then Exit Sub
    ' Writing a cell empties the undo list, so spare a user who is working on another sheet.
    If evenIfUnseen Or IsInFront(cell.Worksheet.Name) Then cell.Value = "'" & status
NoCell:
End Sub

Private Function IsInFront(ByVal sheetName As String) As Boolean
    IsInFront = ActiveWorkbook.Name = JobBook.Name And JobBook.ActiveSheet.Name = sheetName
End Function

' Python calls everything from here on.

Public Function Heartbeat(ByVal caller As String, ByVal status As String) As String
    If caller <> ticket Then
        Heartbeat = "dismissed"
        Exit Function
    End If
    silentWatches = 0
    ShowStatus status, False
    Heartbeat = IIf(stopAsked, "stop", "go")
End Function

Public Function JobDetail(ByVal detail As String) As String
    On Error GoTo Failed
    Select Case detail
        Case "build": JobDetail = AddInBuild()
        Case "action": JobDetail = jobAction
        Case "target": JobDetail = jobTarget
        Case "scenario": JobDetail = jobScenario
        Case "book": JobDetail = JobBook.Name
    End Select
    Exit Function
Failed:
    JobDetail = Failure(Err.Description)
End Function

' Keeps typing, event macros and recalculation out of half-written results.
Public Function HoldExcel() As String
    On Error GoTo Failed
    If Not holding Then
        heldCalculation = Application.Calculation
        heldEvents = Application.EnableEvents
        holding = True
    End If
    Application.Calculation = xlCalculationManual
    Application.EnableEvents = False
    AllowInput False
    HoldExcel = DONE
    Exit Function
Failed:
    HoldExcel = Failure(Err.Description)
End Function

Public Function ReleaseExcel() As String
    ReleaseExcel = DONE
    If Not holding Then Exit Function
    holding = False
    ' Each setting is put back even if another cannot be.
    On Error Resume Next
    AllowInput True
    Application.EnableEvents = heldEvents
    Application.Calculation = heldCalculation
    If heldCalculation = xlCalculationManual Then Application.Calculate
End Function

' The functions are not volatile, so a new plan reaches them only through this.
Public Function RefreshFunctions() As String
    Dim sheet As Worksheet
    On Error GoTo Failed
    For Each sheet In JobBook.Worksheets
        If sheet.EnableCalculation Then
            If Not sheet.UsedRange.Find("SCXL_", LookIn:=xlFormulas, LookAt:=xlPart, MatchCase:=False) Is Nothing Then
                sheet.EnableCalculation = False
                sheet.EnableCalculation = True
                sheet.Calculate
            End If
        End If
    Next sheet
    RefreshFunctions = DONE
    Exit Function
Failed:
    RefreshFunctions = Failure(Err.Description)
End Function

' A user who has gone on to something else is left there.
Public Function ShowSheet(ByVal sheetName As String) As String
    On Error GoTo Unseen
    ShowSheet = DONE
    If Not IsInFront(sheetAtStart) Then Exit Function
    JobBook.Worksheets(sheetName).Activate
    ActiveWindow.ScrollRow = 1
Unseen:
End Function

Public Function SaveCopy(ByVal path As String) As String
    On Error GoTo Failed
    JobBook.SaveCopyAs path
    SaveCopy = DONE
    Exit Function
Failed:
    SaveCopy = Failure(Err.Description)
End Function

Public Function EndJob(ByVal caller As String, ByVal status As String, Optional ByVal message As String = "") As String
    On Error GoTo Failed
    If caller = ticket Then CloseJob status
    If message <> "" Then TellSoon message
    EndJob = DONE
    Exit Function
Failed:
    EndJob = Failure(Err.Description)
End Function
