Attribute VB_Name = "Start"
Option Explicit

' The workbook's only macro. It starts nothing itself: the add-in does the work.
Public Sub SolveButton()
    ' Asked for a macro of a file that is not open, Excel would open any file of that name nearby.
    If AddInIsOpen() Then
        Application.Run "scxl.xlam!ScxlSolve"
    Else
        MsgBox "Solving needs the scxl add-in, which is not loaded in this Excel." & vbNewLine & vbNewLine & _
            "1. Install scxl as its README describes." & vbNewLine & _
            "2. In a terminal, run:  scxl install" & vbNewLine & _
            "3. Close Excel and open it again." & vbNewLine & vbNewLine & _
            "If you have done that already, run:  scxl doctor" & vbNewLine & _
            "Reading a plan needs nothing installed.", vbInformation, "scxl"
    End If
End Sub

Private Function AddInIsOpen() As Boolean
    On Error Resume Next
    AddInIsOpen = Len(Workbooks("scxl.xlam").Name) > 0
End Function
