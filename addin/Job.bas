Attribute VB_Name = "Job"
' The one job that Python is doing for this Excel. Python's command line carries only the ticket:
' it asks here for the rest, so no name or text from a workbook ever reaches a shell.
Option Explicit
Option Private Module

' WatchJob runs every five seconds, but not while the user edits a cell, when Python cannot be heard either.
Private Const WATCH_SECONDS As Long = 5
Private Const SILENT_WATCHES_ALLOWED As Long = 19
Private Const WATCHES_FOR_A_START As Long = 2
' The exit status of a Python that could not load scxl, and has told the user why.
Private Const BROKEN_AND_REPORTED As Long = 3

Private ticket As String
Private jobsStarted As Long
Private jobAction As String, jobTarget As String, jobScenario As String
' Held as an object, so that it is still found after Save As, and never mistaken for another.
Public JobBook As Workbook
Public JobReading As Variant
' A job may end with a question. If the user says yes, another one follows, on the same workbook.
Private offeredAction As String, offeredQuestion As String, offeredBook As String
Private sheetAtStart As String
Private stopAsked As Boolean, stopFlag As String
Private watching As Boolean, silentWatches As Long, heardFrom As Boolean
' Python holds the settings too, because a reset of the VBA project would lose these.
Private holding As Boolean, heldCalculation As Long, heldEvents As Boolean

Public Function JobIsRunning() As Boolean
    JobIsRunning = ticket <> ""
End Function

Public Sub StartJob(ByVal action As String, ByVal target As String, ByVal scenario As String)
    Dim message As String
    On Error GoTo Failed
    OpenJob ActiveWorkbook, action, target, scenario
    StartPython ticket
    Exit Sub
Failed:
    message = StartFailure(Err.Number, Err.Description)
    CloseJob "Python did not start."
    Tell message
End Sub

' A Solve for a Python that the user has started. Returns the ticket.
Public Function AdoptJob(ByVal bookName As String) As String
    If JobIsRunning() Then Err.Raise 5, "scxl", "scxl is still working in Excel. Wait for it to finish, or click Stop."
    OpenJob Workbooks(bookName), "solve", "", ""
    heardFrom = True
    AdoptJob = ticket
End Function

Private Sub OpenJob(ByVal book As Workbook, ByVal action As String, ByVal target As String, ByVal scenario As String)
    If Application.Calculation = xlCalculationManual Then Application.Calculate
    Set JobBook = book
    sheetAtStart = JobBook.ActiveSheet.Name
    jobsStarted = jobsStarted + 1
    ticket = CStr(CLng(Timer)) & "-" & CStr(jobsStarted)
    jobAction = action
    jobTarget = target
    jobScenario = scenario
    offeredAction = ""
    stopAsked = False
    stopFlag = ""
    heardFrom = False
    silentWatches = 0
    ShowStatus "Starting..."
    FillStatusCell "Working. The status bar shows the progress."
    WatchLater
End Sub

Public Sub StopJob()
    If Not JobIsRunning() Then
        Tell "Nothing is running."
        Exit Sub
    End If
    stopAsked = True
    ShowStatus "Stopping..."
    ' Without the flag, Python hears of it at its next heartbeat.
    On Error Resume Next
    If stopFlag <> "" Then RaiseFlag stopFlag
End Sub

Private Sub WatchLater()
    If watching Then Exit Sub
    Application.OnTime Now + TimeSerial(0, 0, WATCH_SECONDS), "'scxl.xlam'!Job.WatchJob"
    watching = True
End Sub

' Gives Excel back to the user if Python has died, and clears the status bar a while after a job.
Public Sub WatchJob()
    IgnoreEsc
    watching = False
    ' No macro can be run from outside while Protected View is in front, so Python cannot be heard.
    If Not ProtectedViewInFront() Then silentWatches = silentWatches + 1
    If Not JobIsRunning() And silentWatches > 3 Then
        Application.StatusBar = False
    ElseIf silentWatches > SILENT_WATCHES_ALLOWED Then
        CloseJob "Python stopped answering."
        Tell "Python stopped answering. Try again. If it happens twice: " & SEE_DOCTOR
    Else
        If JobIsRunning() And silentWatches = WATCHES_FOR_A_START And Not heardFrom Then CheckInstallation
        WatchLater
    End If
End Sub

' A Python that is late is either slow or broken, and only a broken one fails to load.
Private Sub CheckInstallation()
    Dim exitStatus As Long
    heardFrom = True
    On Error Resume Next
    exitStatus = LoadPython()
    On Error GoTo 0
    If exitStatus = 0 Then Exit Sub
    CloseJob "Python did not start."
    If exitStatus <> BROKEN_AND_REPORTED Then
        Tell "scxl's installation is broken: its Python ends at once, with status " & exitStatus & ". Install scxl again." & _
            vbLf & vbLf & "To see the fault, run this in a terminal:  " & PythonCommand() & " load"
    End If
End Sub

Private Sub CloseJob(ByVal status As String)
    If holding Then ReleaseExcel heldCalculation, heldEvents
    ShowStatus status
    FillStatusCell status
    ForgetWhatIfs
    ticket = ""
    Set JobBook = Nothing
    JobReading = Empty
    LastReading = Empty
    silentWatches = 0
    WatchLater
End Sub

Private Sub ShowStatus(ByVal status As String)
    On Error Resume Next
    Application.StatusBar = "scxl: " & status
End Sub

' Only as a job begins and ends: writing a cell recalculates every volatile formula, and empties the undo list.
Private Sub FillStatusCell(ByVal status As String)
    Dim cell As Range
    ' Saving a copy must leave the original exactly as it is.
    If jobTarget <> "" Then Exit Sub
    ' Plain workbooks have no status cell, and this one may be closed or protected by now.
    On Error GoTo NoCell
    Set cell = JobBook.Names("scxl_status").RefersToRange.Cells(1, 1)
    If cell.Worksheet.Parent.Name = JobBook.Name Then cell.Value = "'" & status
NoCell:
End Sub

' Python calls these three by name. They keep their names and arguments, so that any scxl can tell the user
' of any add-in to install again.

Public Function Heartbeat(ByVal caller As String, ByVal status As String) As String
    IgnoreEsc
    If caller <> ticket Then
        Heartbeat = "dismissed"
        Exit Function
    End If
    silentWatches = 0
    heardFrom = True
    ShowStatus status
    Heartbeat = IIf(stopAsked, "stop", "go")
End Function

Public Function JobDetail(ByVal detail As String) As String
    IgnoreEsc
    If detail = "build" Then JobDetail = AddInBuild() Else JobDetail = Failure("Install scxl again.")
End Function

Public Function EndJob(ByVal caller As String, ByVal status As String, Optional ByVal message As String = "") As String
    IgnoreEsc
    On Error GoTo Failed
    If caller = ticket Then CloseJob status
    If message <> "" Then TellSoon message
    If offeredAction <> "" Then
        ' Python's call must return before the box is dismissed.
        If IsUnattended() Then
            AskAboutOffer
        Else
            Application.OnTime Now, "'scxl.xlam'!Job.AskAboutOffer"
        End If
    End If
    EndJob = DONE
    Exit Function
Failed:
    EndJob = Failure(Err.Description)
End Function

Public Sub AskAboutOffer()
    Dim action As String, target As String
    IgnoreEsc
    action = offeredAction
    target = jobTarget
    offeredAction = ""
    If action = "" Then Exit Sub
    If Not Confirms(offeredQuestion) Then Exit Sub
    On Error GoTo Closed
    Workbooks(offeredBook).Activate
    StartJob action, target, ""
    Exit Sub
Closed:
    Tell offeredBook & " is no longer open, so nothing was done."
End Sub

' The rest are steps of Exchange.

Public Sub Offer(ByVal action As String, ByVal question As String)
    offeredAction = action
    offeredQuestion = question
    offeredBook = JobBook.Name
End Sub

' Excel refuses to hide the last visible sheet, and any in a workbook with a protected structure.
Public Function ChangeVisibility(ByVal sheetName As String, ByVal before As Long, ByVal after As Long) As String
    If JobBook.Sheets(sheetName).Visible <> before Then Exit Function
    JobBook.Sheets(sheetName).Visible = after
    ChangeVisibility = "1"
End Function

' It comes first in a request, so that a job which was given up never writes in the workbook of the next.
Public Sub ConfirmJob(ByVal caller As String)
    If caller <> ticket Then Err.Raise JOB_LOST, "scxl", "Excel stopped waiting for the results."
    silentWatches = 0
    If JobBookName() = "" Then Err.Raise JOB_LOST, "scxl", "The workbook was closed."
End Sub

Private Function JobBookName() As String
    On Error Resume Next
    JobBookName = Workbooks(JobBook.Name).Name
End Function

Public Function JobDetails(ByVal flag As String) As String
    stopFlag = flag
    JobDetails = Join(Array(jobAction, Escaped(jobTarget), Escaped(jobScenario), Escaped(JobBook.Name)), FieldMark())
End Function

Public Function ExcelSettingsNow() As String
    ExcelSettingsNow = CStr(Application.Calculation) & FieldMark() & IIf(Application.EnableEvents, "1", "")
End Function

' Keeps typing, event macros and recalculation out of half-written results. It is given what to go back to.
Public Sub HoldExcel(ByVal calculation As Long, ByVal events As Boolean)
    heldCalculation = calculation
    heldEvents = events
    holding = True
    Application.Calculation = xlCalculationManual
    Application.EnableEvents = False
    AllowInput False
End Sub

Public Sub ReleaseExcel(ByVal calculation As Long, ByVal events As Boolean)
    holding = False
    ' Each setting is put back even if another cannot be.
    On Error Resume Next
    AllowInput True
    TalkToPrinter True
    Application.EnableEvents = events
    Application.Calculation = calculation
    If calculation = xlCalculationManual Then Application.Calculate
End Sub

' A user who has gone on to something else is left there.
Public Sub ShowSheet(ByVal sheetName As String)
    If ActiveWorkbook.Name <> JobBook.Name Or JobBook.ActiveSheet.Name <> sheetAtStart Then Exit Sub
    If JobBook.Worksheets(sheetName).Visible <> xlSheetVisible Then Exit Sub
    JobBook.Worksheets(sheetName).Activate
    ActiveWindow.ScrollRow = 1
End Sub
