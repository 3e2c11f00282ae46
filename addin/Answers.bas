Attribute VB_Name = "Answers"
' What the worksheet functions keep between recalculations, and how a new plan reaches them.
Option Explicit
Option Private Module

' By workbook, SCXL_CHECK's text and the cells that it rests on; by cell, the reason for an error value.
Private checks As Collection, reasons As Collection
' After a Solve the job works out the what-ifs, with progress and Stop, so the cells only ask and look up.
' Public, because LibreOffice, where the tests run, forgets a private object between calls.
Public whatIfs As Collection
Private deferring As Boolean, questions As String

Private Sub Keep(ByRef store As Collection, ByVal key As String, ByVal content As Variant)
    If store Is Nothing Then Set store = New Collection
    On Error Resume Next
    store.Remove key
    store.Add content, key
End Sub

' Empty if there is none.
Private Function Kept(ByVal store As Collection, ByVal key As String) As Variant
    Kept = Empty
    On Error Resume Next
    Kept = store.Item(key)
End Function

Private Function PlaceOf(ByVal cell As Range) As String
    PlaceOf = cell.Worksheet.Parent.Name & "/" & cell.Worksheet.Name & "/" & cell.Cells(1, 1).Address
End Function

Public Sub KeepReason(ByVal caller As Variant, ByVal reason As String)
    ' A function that a macro calls has no cell.
    If IsObject(caller) Then Keep reasons, PlaceOf(caller), reason
End Sub

Public Function ReasonFor(ByVal cell As Range) As String
    ReasonFor = Kept(reasons, PlaceOf(cell))
    If ReasonFor = "" Then ReasonFor = "No SCXL function has failed there since Excel started. Press Ctrl+Alt+F9."
End Function

Public Sub KeepCheck(ByVal book As Workbook, ByVal answer As Variant)
    If Not IsEmpty(LastReading) Then Keep checks, book.Name, Array(answer, LastReading)
End Sub

' Empty unless the workbook's inputs and plan are as they were.
Public Function RecalledCheck(ByVal book As Workbook) As Variant
    Dim earlier As Variant
    earlier = Kept(checks, book.Name)
    If IsEmpty(earlier) Then Exit Function
    If Not HasChanged(book, earlier(1)) Then RecalledCheck = earlier(0)
End Function

' A change of format alone goes unnoticed, until a button is pressed.
Public Sub ForgetChecks()
    Set checks = Nothing
End Sub

Public Sub DeferWhatIfs()
    deferring = True
End Sub

Public Sub ForgetWhatIfs()
    deferring = False
    Set whatIfs = Nothing
    questions = ""
End Sub

Public Function IsDeferred(ByVal cell As Range) As Boolean
    If Not deferring Or cell.Rows.Count > 1 Or cell.Columns.Count > 1 Then Exit Function
    ' The job's workbook may be closed by now.
    On Error Resume Next
    IsDeferred = cell.Worksheet.Parent.Name = JobBook.Name
End Function

' The answer if the job has given it. Otherwise the question is noted, as "sheet/row/column/value".
Public Function DeferredWhatIf(ByVal cell As Range, ByVal value As Variant) As Variant
    Dim question As String, answer As Variant
    If IsArray(value) Then value = CVErr(xlErrValue)
    question = Escaped(cell.Worksheet.Name) & "/" & cell.Row & "/" & cell.Column & "/" & ValueText(value)
    answer = Kept(whatIfs, question)
    If IsEmpty(answer) Then
        questions = questions & question & FieldMark()
        answer = "#N/A The what-ifs were not finished after the last Solve. Solve again, or press Ctrl+Alt+F9."
    End If
    DeferredWhatIf = answer
End Function

Public Sub AnswerWhatIf(ByVal question As String, ByVal answer As String)
    Keep whatIfs, Escaped(question), IIf(Left$(answer, 1) = "#", answer, Val(answer))
End Sub

' The functions are not volatile, so a new plan reaches them only through this. Returns the open questions.
Public Function RefreshFunctions() As String
    Dim sheet As Worksheet
    questions = ""
    For Each sheet In JobBook.Worksheets
        If sheet.EnableCalculation Then
            If Not sheet.UsedRange.Find("SCXL_", LookIn:=xlFormulas, LookAt:=xlPart, MatchCase:=False) Is Nothing Then
                sheet.EnableCalculation = False
                sheet.EnableCalculation = True
                sheet.Calculate
            End If
        End If
    Next sheet
    RefreshFunctions = OpenQuestions()
End Function

Public Function OpenQuestions() As String
    OpenQuestions = questions
End Function
